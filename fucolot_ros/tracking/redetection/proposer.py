"""What offers boxes for a lost target. Whether one is the target is for the verifier to say."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Protocol

from ..boxes import RotatedBox
from ..preprocessing.preprocessed_frame import PreprocessedFrame

if TYPE_CHECKING:
    from ..target_state import TargetState

Finish = Callable[[Sequence[RotatedBox]], Iterable[RotatedBox]]
"""Takes what earlier proposers have offered in this frame, and returns distinct boxes, the best first."""


class Proposer(Protocol):
    """List one in `TargetState.proposers`. Each frame of a loss, the first few of its boxes are verified."""

    outlines: bool
    """Whether its boxes fit their objects. If not, the filters find the exact place and size."""

    def restart(self) -> None:
        """Note that a new loss begins."""

    def begin(self, state: TargetState, frame: PreprocessedFrame) -> Finish:
        """Start this frame's work, which a second thread may go on with until it is finished."""
