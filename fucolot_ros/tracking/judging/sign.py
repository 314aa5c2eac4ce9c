"""What every sign is: a few named measurements of a candidate. It does not weigh them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

from ..appearance import Appearance
from ..boxes import Pose
from ..config import EvidenceConfig
from ..following.motion import Motion
from ..seeing.picture import Picture
from .candidate import Candidate


class Sign:
    """Subclass it in a new file of `signs/`, and refit the weights."""

    compared: ClassVar[tuple[str, ...]] = ()
    """Measurements that are higher for the target, and are also compared with its usual ones."""
    rising: ClassVar[tuple[str, ...]] = ()
    """Measurements that are higher for the target, and are taken as they are."""
    context: ClassVar[tuple[str, ...]] = ()
    """Measurements that speak neither for nor against, but change what the others mean."""
    costly: ClassVar[bool] = False
    """While a held box is beyond doubt, such signs take turns, and their last measurements stand."""

    def __init__(self, appearance: Appearance, motion: Motion, config: EvidenceConfig) -> None:
        self.appearance, self.motion, self.config = appearance, motion, config

    @property
    def emphasis(self) -> float:
        """The factor on how far the `compared` measurements are from typical. At 0 the sign is not used."""
        return 1.0

    def begin(self, picture: Picture, pose: Pose) -> None:
        """See the target as it was marked."""

    def measure(self, candidate: Candidate) -> Sequence[float]:
        """Return `compared`, `rising` and `context`, in that order. NaN is no news."""
        raise NotImplementedError

    def learn(self, held: Candidate, pose: Pose, trust: float) -> None:
        """See a held box, now at its final size, after the appearance has learned from it."""
