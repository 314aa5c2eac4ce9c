"""What is on trial: a box in this frame, and the lead that it continues."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..boxes import Pose
from ..following.adviser import Opinion
from ..following.locator import Match
from ..seeing.picture import Picture

SURE = 3.0
"""The margin from which a box is beyond doubt, so that less work will do."""


@dataclass(eq=False)
class Lead:
    """One thing in the scene, over several frames, that is or may be the target."""

    pose: Pose
    sightings: int = 0
    unseen: int = 0
    """Frames since the last sighting."""
    was_held: bool = False
    look_alike: bool = False
    """It is where a look-alike was seen while the target was held."""
    margin: float = -math.inf
    """At its last sighting."""
    measured: np.ndarray | None = None
    recent: np.ndarray | None = None
    """A running mean of its measurements."""
    notes: dict[object, Any] = field(default_factory=dict)
    """What each sign noted at the last sighting."""

    def continue_with(self, candidate: Candidate) -> None:
        self.pose, self.recent, self.notes = candidate.pose, candidate.recent, candidate.notes
        self.measured = candidate.measured
        self.sightings, self.unseen, self.margin = self.sightings + 1, 0, candidate.margin


@dataclass(eq=False)
class Candidate:
    picture: Picture
    match: Match
    lead: Lead
    notes: dict[object, Any] = field(default_factory=dict)
    """By sign: what it will need when it learns from this box, or meets its lead again."""
    measured: np.ndarray = field(default_factory=lambda: np.empty(0))
    recent: np.ndarray | None = None
    inputs: np.ndarray = field(default_factory=lambda: np.empty(0))
    """What the fitted model was given."""
    opinion: Opinion | None = None
    """The network's, if it was asked in this frame."""
    margin: float = 0.0
    """How much more evidence there is than is needed to report the box."""

    @property
    def pose(self) -> Pose:
        return self.match.pose

    @property
    def sure(self) -> bool:
        return self.margin >= SURE
