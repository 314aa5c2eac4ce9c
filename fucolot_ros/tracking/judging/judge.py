"""Is this the target? The one place where evidence and the user's settings become a margin."""

from __future__ import annotations

from collections.abc import Callable

from ..appearance import Appearance
from ..boxes import Pose
from ..config import EvidenceConfig
from ..following.locator import Match
from ..following.motion import Motion
from ..seeing.picture import Picture
from .candidate import SURE, Candidate, Lead
from .fitted_test import FittedTest
from .ratio_test import RatioTest

_TAKEN = -3.0
_ENTRY_SPARE = 0.05
"""A lead must be this much more in view than a held target, or the flag would flicker at the border."""


class Judge:
    def __init__(
        self, picture: Picture, pose: Pose, appearance: Appearance, motion: Motion, config: EvidenceConfig
    ) -> None:
        self._motion, self._config, self._economical = motion, config, appearance.turns.economical
        self._test: FittedTest | RatioTest = RatioTest(config)
        self.tolerance, self._probation = config.tolerance, config.probation
        if config.fitted:
            self._test = FittedTest(picture, pose, appearance, motion, config)
            # The weights were fitted at the defaults, so only a departure from them is added.
            self.tolerance -= EvidenceConfig.tolerance
            self._probation -= EvidenceConfig.probation
        self.heard: list[Candidate] = []
        """Every candidate of this frame, which is what `fucolot fit` learns from."""
        self.chosen: Candidate | None = None
        self.is_taken: Callable[[Pose], bool] | None = None

    def open_frame(self, is_taken: Callable[[Pose], bool]) -> None:
        """`is_taken` says whether a box is another target."""
        self.heard.clear()
        self.is_taken = is_taken

    def weigh(self, picture: Picture, match: Match, lead: Lead) -> Candidate:
        candidate, least_visible = Candidate(picture, match, lead), self._config.min_visible
        steady = self._economical and not (self._motion.frames_lost or self.heard) and lead.margin >= SURE
        candidate.margin = self._test.weigh(candidate, steady, self.tolerance)
        if self._motion.frames_lost and self._config.probation:
            least_visible = min(least_visible + _ENTRY_SPARE, 1.0)
        if self._motion.frames_lost:
            candidate.margin -= self._probation / (lead.sightings + 1)
        if (shortfall := least_visible - match.pose.visible_share(*picture.size)) > 1e-9:
            candidate.margin = min(candidate.margin, -10 * shortfall)
        if self.is_taken and self.is_taken(match.pose):
            candidate.margin = min(candidate.margin, _TAKEN)
        self.heard.append(candidate)
        return candidate

    def decide(self, best: Candidate) -> float:
        """Return the confidence in this frame's box."""
        self.chosen = best
        return self._test.confidence(best.margin)

    def learn(self, held: Candidate, pose: Pose, trust: float) -> None:
        self._test.learn(held, pose, trust)
