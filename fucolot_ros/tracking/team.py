"""What the trackers of one video share: the camera, one search a frame, and where each target is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .boxes import Pose, iou
from .config import Config
from .following.pace import Pace
from .seeing.camera import Camera
from .seeing.frames import as_image, size_of

SAME_THING = 0.5
"""IoU above which two boxes cannot both be held."""
_CLEAR = 0.3
"""IoU with a held box under which a lost target may be found."""
_TELLING, _STRAYING_RATE = 4.0, 0.2
_ENCOUNTER = 45
"""Frames. Targets that overlap for longer are travelling together, and must go on learning."""


@dataclass(eq=False)
class Member:
    """What the others know of a target."""

    pose: Pose
    """Where its course has led it."""
    seen: Pose
    """Its box or, until its tracker has had this frame, the same as `pose`."""
    velocity: complex = 0j
    straying: float = 1.0
    """Pixels a frame by which it has lately left its course."""
    held: bool = True
    settled: bool = True
    """Its tracker has had this frame."""
    overlapped: int = 0
    """Frames for which its way has led through another target."""

    @property
    def crowded(self) -> bool:
        return 0 < self.overlapped <= _ENCOUNTER

    def passes(self, other: Member) -> bool:
        """Whether the two overlap, on courses that differ by more than this one strays from its own."""
        telling = self.overlapped or abs(self.velocity - other.velocity) > _TELLING * self.straying
        return bool(telling) and iou(self.pose.box(), other.pose.box()) > 0

    def settle(self, course: Pose, velocity: complex, seen: Pose, held: bool) -> None:
        if held and self.held and not self.crowded:
            self.straying += _STRAYING_RATE * (abs(seen.centre - self.pose.centre) - self.straying)
        self.pose, self.velocity, self.seen, self.held, self.settled = course, velocity, seen, held, True


class Team:
    """A tracker on its own is a team of one. One that will join another team is made `like` that one."""

    def __init__(self, frame: np.ndarray, config: Config, like: Team | None = None) -> None:
        self.camera: Camera = Camera(as_image(frame), config, like.camera if like else None)
        self.members: list[Member] = []
        self.frames, self.steps = 0, 1.0
        self._pace = Pace()
        self._searcher: Member | None = None

    def look(self, frame: np.ndarray, dt: float | None) -> None:
        """Take the next frame. Each tracker is then given the same one."""
        image = as_image(frame)
        self.steps, self.frames = self._pace.steps(dt), self.frames + 1
        (width, height), before = size_of(image), self.camera.size
        if (width, height) != before:
            for each in self.members:
                each.pose = each.pose.stretched(width / before[0], height / before[1])
        self.camera.look(image, [each.pose for each in self.members])
        for each in self.members:
            ahead = self.camera.step.motion(each.pose.centre) + each.velocity * self.steps
            each.pose = each.seen = each.pose.at(ahead)
            each.settled = False
        present = [each for each in self.members if each.held or each.crowded]
        for each in self.members:
            meets = each in present and any(other is not each and each.passes(other) for other in present)
            each.overlapped = each.overlapped + 1 if meets else 0
        lost = [each for each in self.members if not each.held]
        self._searcher = lost[self.frames % len(lost)] if lost else None

    def may_search(self, member: Member) -> bool:
        """Lost targets take turns at the whole image. In between, each looks only where it last looked."""
        return member is self._searcher

    def is_taken(self, member: Member, pose: Pose) -> bool:
        """Whether a box is another target. Of two that could have it, the one that is due there does."""
        for other in self.members:
            if other is member or not (other.held or other.crowded):
                continue
            has_it = other.held and (other.settled or not member.held)
            if has_it and iou(pose.box(), other.seen.box()) > (SAME_THING if member.held else _CLEAR):
                return True
            is_due = pose.distance(other.pose) < pose.distance(member.pose)
            if is_due and iou(pose.box(), other.pose.box()) > SAME_THING:
                return True
        return False
