"""Verifying matches (section 3.3): each becomes a candidate, whose logit is positive if it is the target."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..boxes import RotatedBox, apart_from
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..shared_scene import Neighbours
from ..short_term.locator import Match
from ..target_state import TargetState
from ..verification.candidate import CONFIDENT_LOGIT, Candidate, Tracklet
from ..verification.fitted_verifier import FittedVerifier
from .locate import matches_at

_DOUBTFUL_LOGIT = 2.5
"""Below this, the expected position and the second peak are verified too."""
_CHANGED_BELOW = 1.0
"""A re-detected target has changed its look if, as the next frame of a track, its logit would be lower."""
_SWITCH_COST = 0.8
"""The least by which the logit of such an alternative must be higher."""
_OCCUPIED_LOGIT = -3.0
"""The most that a box can get if another target occupies it."""
_OUT_OF_VIEW_SLOPE = 10.0
"""Logits that a box loses for each share of itself by which it falls short of `evidence.min_visible`."""
_REENTRY_HYSTERESIS = 0.05
"""A lost target must be this much more in view than a tracked one, or the flag flickers at the border."""


class Verdict(NamedTuple):
    """The outcome of verifying one frame."""

    ranked: list[Candidate]
    """The candidate that continues each tracklet, the best first."""
    verified: list[Candidate]
    """Every candidate, also those that lost to another of the same tracklet."""

    @property
    def best(self) -> Candidate:
        """The candidate to report."""
        return self.ranked[0]


def verify_track(
    state: TargetState, frame: PreprocessedFrame, match: Match, neighbours: Neighbours
) -> Verdict:
    """Verify a tracked target's match. If it is doubtful, let other boxes nearby compete with it."""
    tracklet = state.tracklet
    quickly = state.config.filter.economical and tracklet.logit >= CONFIDENT_LOGIT
    first = _verify(state, frame, match, tracklet, neighbours, quickly)
    alternatives = matches_at(state, frame, _alternatives(state, first), [state.filter.padded])
    others = [_verify(state, frame, each, tracklet, neighbours) for each in alternatives]
    better = [other for other in others if other.logit > first.logit + _switch_cost(state, first, other)]
    best = max(better, key=lambda other: other.logit, default=first)
    tracklet.extend(best)
    return Verdict([best], [first, *others])


def verify_hypotheses(
    state: TargetState, frame: PreprocessedFrame, matches: Sequence[Match], neighbours: Neighbours
) -> Verdict:
    """Verify the matches for a lost target (eq. 9). Each continues a tracklet, or starts one."""
    state.tracklets.advance(frame.camera.motion)
    verified = [
        _verify(state, frame, match, state.tracklets.associate(match.box), neighbours) for match in matches
    ]
    best_of: dict[Tracklet, Candidate] = {}
    for candidate in sorted(verified, key=lambda each: -each.logit):
        best_of.setdefault(candidate.tracklet, candidate)
    for tracklet, candidate in best_of.items():
        tracklet.extend(candidate)
    verdict = Verdict(list(best_of.values()), verified)
    if (best := verdict.best).logit >= 0 and isinstance(state.verifier, FittedVerifier):
        had_help = best.searched or best.detector_evidence > 0
        best.has_changed = had_help and state.verifier.would_hold(best) < _CHANGED_BELOW
    return verdict


def _verify(
    state: TargetState,
    frame: PreprocessedFrame,
    match: Match,
    tracklet: Tracklet,
    neighbours: Neighbours,
    quickly: bool = False,
) -> Candidate:
    """Ask the verifier, then apply the rules that hold whatever a box looks like."""
    config, candidate = state.config.evidence, Candidate(match, tracklet)
    logit = state.verifier.logit(state, frame, candidate, quickly)
    least_visible = config.min_visible
    if state.lost:
        logit -= state.verifier.confirmation_cost / (tracklet.sightings + 1)
        if config.fitted and state.motion.track_is_broken:
            candidate.detector_evidence = state.detected.evidence(match.box)
            logit += candidate.detector_evidence
        if config.confirms_redetections:
            least_visible = min(least_visible + _REENTRY_HYSTERESIS, 1.0)
    shortfall = least_visible - match.box.visible_share(*frame.size)
    if shortfall > 1e-9:
        logit = min(logit, -_OUT_OF_VIEW_SLOPE * shortfall)
    if neighbours.is_occupied(match.box):
        logit = min(logit, _OCCUPIED_LOGIT)
    candidate.logit = logit
    return candidate


def _alternatives(state: TargetState, first: Candidate) -> list[RotatedBox]:
    if not state.config.evidence.second_opinion or first.logit >= _DOUBTFUL_LOGIT:
        return []
    return list(apart_from(first.box, [state.motion.expected, state.locator.runner_up(first.match)]))


def _switch_cost(state: TargetState, first: Candidate, other: Candidate) -> float:
    """A box that is further off course must win by more, above all if the target has kept its course."""
    predicted = state.motion.extrapolated
    detour = max(predicted.distance(other.box) - predicted.distance(first.box), 0.0)
    return _SWITCH_COST * (1 + state.motion.surprise(detour))
