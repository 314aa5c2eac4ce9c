"""What is verified: a candidate box in this frame, and the tracklet that it would continue."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..boxes import RotatedBox
from ..preprocessing.camera_motion import Similarity
from ..short_term.locator import Match

CONFIDENT_LOGIT = 3.0
"""From here on a box is beyond doubt, so that less work will do."""
_CLEARLY_WRONG_LOGIT = -1.0

_ASSOCIATION_IOU = 0.2
_MAX_FRAMES_UNSEEN = 12


@dataclass(eq=False)
class Tracklet:
    """One object in the scene, followed over several frames, that is or may be the target."""

    box: RotatedBox
    sightings: int = 0
    frames_unseen: int = 0
    logit: float = -math.inf
    """This and the fields below are those of its last candidate."""
    measurements: np.ndarray | None = None
    recent_measurements: np.ndarray | None = None
    notes: dict[type, Any] = field(default_factory=dict)

    def extend(self, candidate: Candidate) -> None:
        """Continue with a candidate of this frame."""
        self.box, self.logit, self.notes = candidate.box, candidate.logit, candidate.notes
        self.measurements, self.recent_measurements = candidate.measurements, candidate.recent_measurements
        self.sightings += 1
        self.frames_unseen = 0


@dataclass(eq=False)
class Candidate:
    """A match, and what verifying it has found."""

    match: Match
    tracklet: Tracklet
    logit: float = 0.0
    """The evidence that it is the target. The box is reported if this is not negative."""
    searched: bool = False
    """Whether it was weighed as a find of the network's search, and not as a track."""
    detector_evidence: float = 0.0
    """The logits that the user's object detector has added."""
    has_changed: bool = False
    """Whether it is a re-detection that no longer looks as the short-term models expect."""
    measurements: np.ndarray = field(default_factory=lambda: np.empty(0))
    """The cues' values, in the order of `MEASUREMENTS`."""
    recent_measurements: np.ndarray | None = None
    """Their running mean along the tracklet."""
    inputs: np.ndarray = field(default_factory=lambda: np.empty(0))
    """What the fitted verifier's perceptron was given."""
    notes: dict[type, Any] = field(default_factory=dict)
    """By a cue's class: what it will need when it learns from this box, or meets the tracklet again."""

    @property
    def box(self) -> RotatedBox:
        """The match's box."""
        return self.match.box

    @property
    def confident(self) -> bool:
        """Whether it is the target beyond doubt."""
        return self.logit >= CONFIDENT_LOGIT

    @property
    def clearly_wrong(self) -> bool:
        """Whether it is so unlike the target that its position says nothing."""
        return self.logit < _CLEARLY_WRONG_LOGIT


class TrackletPool:
    """The tracklets of one loss. It lives from the loss to the next re-detection.

    Of thousands of positions searched, some look right for a frame. A tracklet gives the verifier several.
    """

    def __init__(self, first: Iterable[Tracklet] = ()) -> None:
        self._tracklets = list(first)

    def __len__(self) -> int:
        return len(self._tracklets)

    def advance(self, camera: Similarity) -> None:
        """Move the tracklets with the image, and drop those that have not been seen for a while."""
        self._tracklets = [each for each in self._tracklets if each.frames_unseen < _MAX_FRAMES_UNSEEN]
        for tracklet in self._tracklets:
            tracklet.box = tracklet.box.at(camera(tracklet.box.centre))
            tracklet.frames_unseen += 1

    def associate(self, box: RotatedBox) -> Tracklet:
        """Return the tracklet that a box continues, or a new one, which is dropped unless it is extended."""
        overlaps = [tracklet.box.overlap(box) for tracklet in self._tracklets]
        if (most := max(overlaps, default=0)) > _ASSOCIATION_IOU:
            return self._tracklets[overlaps.index(most)]
        self._tracklets.append(Tracklet(box, frames_unseen=_MAX_FRAMES_UNSEEN))
        return self._tracklets[-1]
