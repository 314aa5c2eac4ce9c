"""A run of the network that has been asked for, and not yet taken up."""

from __future__ import annotations

from dataclasses import dataclass

from ..jobs import Job
from ..verification.candidate import Tracklet
from .box_regressor import Proposal


@dataclass
class Request:
    """A job that proposes a box for a tracklet."""

    job: Job[Proposal]
    tracklet: Tracklet
    on_target: bool
    """The box was reported as the target, so the proposal may correct the published box."""
    frames_left: int
