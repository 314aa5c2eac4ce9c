"""Which targets there are, which is selected, and whose turn it is."""

from __future__ import annotations

from ..tracking import iou
from ..tracking.boxes import SAME_OBJECT_IOU
from .catch_up import CatchUpGroup
from .frame_history import History
from .steps import Round
from .target import Target

_SAME_MOMENT = 2
"""Frames within which the boxes of two targets can be compared."""


class TargetRegistry:
    """The pipeline's targets, in their groups. A refusal is a ValueError, and changes nothing."""

    def __init__(self) -> None:
        self.groups: list[CatchUpGroup] = []
        """The first follows the camera. The others are catching up with it."""
        self.selected: Target | None = None
        self._last_id = 0
        self._latecomers_turn = False

    @property
    def targets(self) -> list[Target]:
        """Every target, in the order in which they were added."""
        return sorted((target for group in self.groups for target in group.targets), key=lambda each: each.id)

    def find(self, target_id: int) -> Target:
        """Return the target with this id."""
        for target in (targets := self.targets):
            if target.id == target_id:
                return target
        ids = ", ".join(str(target.id) for target in targets) or "none"
        raise ValueError(f"there is no target {target_id}; the ids in use are: {ids}")

    def check_room(self, limit: int) -> None:
        """Refuse if another target would be more than `limit`."""
        if len(self.targets) >= limit:
            raise ValueError(f"max_targets is {limit}: remove a target first, or raise it")

    def add(self, target: Target) -> None:
        """Give a target its id and its group. The first one is selected."""
        for other in self.targets:
            if _is_same_object(target, other):
                raise ValueError(f"what is in this box is target {other.id} already")
        self._last_id = target.id = self._last_id + 1
        if not self.groups:
            self.selected = target
        if self.groups and target.sighting is None:
            self.groups[0].targets.append(target)  # It starts on the next frame, so it is not behind.
        else:
            self.groups.append(CatchUpGroup(target))

    def remove(self, target: Target) -> None:
        """Forget a target, and its group if that is then empty."""
        for group in self.groups:
            group.targets = [each for each in group.targets if each is not target]
        self.groups = [group for group in self.groups if group.targets]
        if self.selected is target:
            self.selected = None

    def clear(self) -> None:
        """Forget every target. Ids are not used again."""
        self.groups, self.selected = [], None

    def next_round(self, history: History, burst: int, reported: int) -> Round | None:
        """Return the next work, given the number of the last frame that was `reported`.

        A group that is catching up gets every other round, and all that the first group does not need.
        """
        first = self.groups[0]
        for group in self.groups[1:]:
            if group.number == first.number:
                first.merge(group)
                self.groups.remove(group)
        late = next((group for group in self.groups[1:] if group.number < first.number), None)
        newest = history.count
        first_has_work = newest != reported or first.number < newest
        must_yield = late is not None and self._latecomers_turn
        if first_has_work and not must_yield and (arrival := first.next_arrival(history, newest, burst)):
            self._latecomers_turn = True
            return Round(first, arrival, current=not first.behind, first=self.selected)
        self._latecomers_turn = False
        if late and (arrival := late.next_arrival(history, first.number)):
            return Round(late, arrival, current=False, first=None)
        return None


def _is_same_object(new: Target, other: Target) -> bool:
    if not (new.sighting and other.sighting and other.tracked):
        return False
    same_moment = abs(other.number - new.number) <= _SAME_MOMENT
    return same_moment and iou(other.sighting.box, new.sighting.box) > SAME_OBJECT_IOU
