"""Which targets there are, which is selected, and whose turn it is."""

from __future__ import annotations

from ..tracking import iou
from ..tracking.team import SAME_THING
from .frame_history import History
from .steps import Crew, Round
from .target import Target


class Roster:
    """A refusal is a ValueError, and changes nothing."""

    def __init__(self) -> None:
        self.crews: list[Crew] = []
        """The first follows the camera. The others are catching up with it."""
        self.selected: Target | None = None
        self._last_id = 0
        self._newcomers_turn = False

    @property
    def targets(self) -> list[Target]:
        return sorted((target for crew in self.crews for target in crew.targets), key=lambda each: each.id)

    def find(self, target_id: int) -> Target:
        for target in (targets := self.targets):
            if target.id == target_id:
                return target
        ids = ", ".join(str(target.id) for target in targets) or "none"
        raise ValueError(f"there is no target {target_id}; the ids in use are: {ids}")

    def check_room(self, limit: int) -> None:
        if len(self.targets) >= limit:
            raise ValueError(f"max_targets is {limit}: remove a target first, or raise it")

    def add(self, target: Target) -> None:
        for other in self.targets:
            seen, new = other.sighting, target.sighting
            same_moment = other.held and abs(other.number - target.number) <= 2
            if same_moment and seen and new and iou(seen.box, new.box) > SAME_THING:
                raise ValueError(f"what is in this box is target {other.id} already")
        self._last_id = target.id = self._last_id + 1
        if not self.crews:
            self.selected = target
        if self.crews and target.sighting is None:
            self.crews[0].targets.append(target)
        else:
            self.crews.append(Crew(target))

    def remove(self, target: Target) -> None:
        for crew in self.crews:
            crew.targets = [each for each in crew.targets if each is not target]
        self.crews = [crew for crew in self.crews if crew.targets]
        self.selected = None if self.selected is target else self.selected

    def clear(self) -> None:
        self.crews, self.selected = [], None

    def next_round(self, history: History, burst: int, reported: int) -> Round | None:
        """One that is catching up gets every other round, and all that the first crew does not need."""
        first = self.crews[0]
        for crew in self.crews[1:]:
            if crew.number == first.number:
                first.targets += crew.targets
                self.crews.remove(crew)
        newest = history.count
        waiting = newest != reported or first.number < newest
        late = next((crew for crew in self.crews[1:] if crew.number < first.number), None)
        if (
            not (late and self._newcomers_turn)
            and waiting
            and (arrival := first.next_arrival(history, newest, burst))
        ):
            self._newcomers_turn = True
            return Round(first, arrival, not first.behind, self.selected)
        self._newcomers_turn = False
        if late and (arrival := late.next_arrival(history, first.number)):
            return Round(late, arrival, False, None)
        return None
