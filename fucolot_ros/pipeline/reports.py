"""What the pipeline says about its targets."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field

from ..tracking import Box
from .frame import Pixels


class State(enum.IntEnum):
    """The constants of TrackerStatus.msg, which explains them."""

    IDLE = 0
    PENDING = 1
    TRACKING = 2
    LOST = 3
    NO_IMAGES = 4


@dataclass(frozen=True)
class Sighting:
    """A trusted box, the size of its image, and when that image arrived."""

    box: Box
    width: int
    height: int
    time: float

    @property
    def centre(self) -> tuple[float, float]:
        """The box's centre, in pixels."""
        x, y, w, h = self.box
        return x + w / 2, y + h / 2

    @property
    def offset(self) -> tuple[float, float]:
        """The centre from -1 (left, top) to 1 (right, bottom)."""
        x, y = self.centre
        return min(max(2 * x / self.width - 1, -1.0), 1.0), min(max(2 * y / self.height - 1, -1.0), 1.0)


@dataclass(frozen=True)
class Report:
    """The state at one moment, with the stamp (in nanoseconds) and frame of the last processed image."""

    stamp: int
    frame_id: str
    state: State
    target_id: int = 0
    label: str = ""
    confidence: float = 0.0
    box: Box | None = None
    """The tracker's best guess, also while lost. Never steer on it: use `sighting`."""
    sighting: Sighting | None = None
    """The last trusted box. It is the current one exactly while `target_lost` is false."""
    time_since_seen: float = -1.0
    processing_time: float = 0.0
    pixels: Pixels | None = field(default=None, compare=False, repr=False)
    """The image as the tracker saw it, in a frame's own report and only if it had to be decoded."""

    @property
    def target_lost(self) -> bool:
        """Whether there is no fresh, trusted box to steer on."""
        return self.state is not State.TRACKING


@dataclass(frozen=True)
class Overview:
    """Every target at one moment."""

    stamp: int
    frame_id: str
    """These two are of the last processed image."""
    selected: Report
    """IDLE while none is selected."""
    targets: tuple[Report, ...] = ()
    """In the order in which they were added."""

    @property
    def others(self) -> list[Report]:
        """Every target but the selected one."""
        return [each for each in self.targets if each.target_id != self.selected.target_id]
