"""From a verified position to a box.

There are two boxes. The filter's own, from the scale filter, is what the models learn from and where the next
search begins. The published one may come from any other estimator: no model learns from it.
"""

from __future__ import annotations

import math

from ..boxes import RotatedBox
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..short_term.locator import Match
from ..target_state import TargetState
from ..verification.candidate import Candidate

_MAX_GROWTH, _MAX_STRETCH = 2.5, 1.65
"""Factors within which the size and the shape of a guess may drift from the last tracked box."""
_PART_SIZE = 0.8
"""Share of the last size. The detector's next smaller scale is below it."""


def filter_box(state: TargetState, frame: PreprocessedFrame, best: Candidate) -> tuple[RotatedBox, float]:
    """Return a tracked target's box at its new size and angle, and the trust in it.

    Trust, from 0 to 1, scales the change of size and every learning rate. A box may be reported, and yet
    be too doubtful to learn from.
    """
    box = best.box
    trust = 0.0 if state.motion.crowded else _trust(best.logit, state.config.evidence.caution)
    if best.match.outlined:
        return box, trust * (not box.at_border(*frame.size))
    if state.lost and trust < 1 and not state.motion.crowded:
        box = _resized_guess(state, frame, box)  # The search tries only a few sizes.
    if (
        state.lost
        and state.config.evidence.confirms_redetections
        and _may_be_a_part(box, state.motion.expected, frame)
    ):
        box = state.motion.expected.at(box.centre)
    if box.at_border(*frame.size):
        trust = 0.0
    if trust and (state.scale.changing or state.schedule.size_is_due(best.confident)):
        box = state.scale.estimate(frame, box, trust)
    if trust and state.rotation_filter and state.motion.rotation.rolling:
        box = state.rotation_filter.estimate(frame, box, trust)
    return box, trust


def best_guess(state: TargetState, frame: PreprocessedFrame, best: Match) -> RotatedBox:
    """Return the box for a frame in which the target is lost."""
    return _resized_guess(state, frame, best.box) if state.lost and not best.outlined else best.box


def published_box(state: TargetState, box: RotatedBox) -> RotatedBox:
    """Return the box to publish for the filter's own. Another estimator of the box belongs here."""
    return state.regressor.refine(box) if state.regressor else box


def _trust(logit: float, caution: float) -> float:
    return min(max(logit / caution, 0.0), 1.0) if caution else 1.0


def _may_be_a_part(found: RotatedBox, last: RotatedBox, frame: PreprocessedFrame) -> bool:
    """Whether a re-detection is smaller than the target was, and the border may be what makes it so."""
    return found.size < _PART_SIZE * last.size and last.at(found.centre).visible_share(*frame.size) < 0.999


def _resized_guess(state: TargetState, frame: PreprocessedFrame, guess: RotatedBox) -> RotatedBox:
    """Give a guess the last tracked size or, if it has time to be confirmed, the size that suits it best."""
    last = state.motion.expected
    if not state.config.evidence.confirms_redetections:
        return last.at(guess.centre)
    if guess.at_border(*frame.size):
        return guess
    resized = state.scale.estimate(frame, guess)
    wider, taller = math.log(resized.width / last.width), math.log(resized.height / last.height)
    growth, stretch = abs(wider + taller) / 2, abs(wider - taller)
    return resized if growth < math.log(_MAX_GROWTH) and stretch < math.log(_MAX_STRETCH) else guess
