"""What was heard of a camera in a short while."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

from ..pipeline.frame import Frame


@dataclass(frozen=True)
class CameraSample:
    """Two or more images of one topic, as the node would have received them."""

    topic: str
    transport: str
    reliable: bool
    """Whether lost images are sent again."""
    arrivals: list[float]
    """When each image came, in seconds."""
    newest: Frame
    refusals: list[str]
    """Why images were dropped, after the first good one."""
    calibration_fault: str
    """Why the newest image would get no bearing; empty if it would."""

    @property
    def period(self) -> float:
        """The mean seconds from one image to the next."""
        return (self.arrivals[-1] - self.arrivals[0]) / (len(self.arrivals) - 1)

    @property
    def longest_gap(self) -> float:
        """The most seconds from one image to the next."""
        return max(later - earlier for earlier, later in pairwise(self.arrivals))
