"""What every cue is: a few named measurements of a candidate. Weighing them is the verifier's job."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from ..boxes import RotatedBox
from ..config import Config
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from .candidate import Candidate

if TYPE_CHECKING:
    from ..target_state import TargetState


class Cue:
    """Subclass it in a new file of `cues/`, name the measurements, write `measure`, and refit the weights.

    Each target has an instance of its own, made on the first frame, which may keep what it learns. The names
    of the measurements are the keys of the weights file: they must be unique, and stay once released.

    There are two ways to keep something between frames:

    - About the target: leave it in `candidate.notes[YourCue]` in `measure`, and move it from
      `accepted.notes` to the instance in `learn`.
    - About one object, be it the target or not: read `candidate.tracklet.notes.get(YourCue)`, which is what
      `measure` noted on that tracklet's last candidate.

    A `costly` cue has no note in a frame in which it rested, so it must allow for a missing one.
    """

    relative: ClassVar[tuple[str, ...]] = ()
    """Measurements that are higher for the target, and are also compared with what is usual for it."""
    absolute: ClassVar[tuple[str, ...]] = ()
    """Measurements that are higher for the target, and are taken as they are."""
    context: ClassVar[tuple[str, ...]] = ()
    """Measurements that speak neither for nor against, but change what the others mean."""
    costly: ClassVar[bool] = False
    """While tracking is confident, such cues take turns, and their last measurements stand in between."""
    while_lost: ClassVar[bool] = False
    """Whether it is measured only while the target is lost, so that it costs a tracked frame nothing."""

    def __init__(self, state: TargetState, frame: PreprocessedFrame, box: RotatedBox) -> None:
        """See the target as it was marked. Do not keep `state`: every call is given it."""

    @staticmethod
    def emphasis(config: Config) -> float:
        """Return the factor on how far the `relative` measurements are from usual. 0 turns the cue off."""
        return 1.0

    def measure(self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate) -> Sequence[float]:
        """Return `relative`, `absolute` and `context`, in that order. NaN stands for the usual value."""
        raise NotImplementedError

    def learn(self, state: TargetState, accepted: Candidate, trust: float) -> None:
        """See the candidate that was accepted, after the other models have learned from it."""
