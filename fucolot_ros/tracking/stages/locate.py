"""Locating a target that was tracked in the last frame, with the short-term filter (eq. 1)."""

from __future__ import annotations

from dataclasses import replace

from ..boxes import RotatedBox
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..short_term.locator import Match
from ..target_state import TargetState


def locate(state: TargetState, frame: PreprocessedFrame) -> Match:
    """Return the short-term hypothesis: the filter's best match around the predicted position."""
    motion = state.motion
    match = match_near(state, frame, motion.expected, in_place=motion.crowded)
    match = prefer_moving(state, frame, match)
    if alternative := motion.rotation.alternative(motion.expected):
        rotated_match = match_near(state, frame, alternative)
        if motion.rotation.decide(match.quality, rotated_match.quality):
            match = rotated_match
    if state.config.evidence.second_opinion:
        match = state.locator.prefer_predicted_peak(match, motion.extrapolated, motion.error)
    return match


def prefer_moving(state: TargetState, frame: PreprocessedFrame, match: Match) -> Match:
    """Let motion against the ground count in a match around `motion.guess`, unless targets are crossing."""
    if not state.foreground or state.motion.crowded:
        return match
    match = state.locator.prefer_moving(match, state.foreground.scores())
    return replace(match, box=match.box.within(*frame.size))


def match_near(
    state: TargetState, frame: PreprocessedFrame, box: RotatedBox, in_place: bool = False
) -> Match:
    """Return the short-term filter's best match around a box. `in_place` keeps it close to that box."""
    return state.locator.locate(frame, box, [state.filter.padded], state.colors, in_place)
