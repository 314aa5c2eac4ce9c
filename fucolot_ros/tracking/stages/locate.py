"""Locating a target that was tracked in the last frame, with the short-term filter (eq. 1)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..boxes import RotatedBox
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..short_term.locator import Match
from ..target_state import TargetState


def locate(state: TargetState, frame: PreprocessedFrame) -> Match:
    """Return the short-term hypothesis: the filter's best match around the predicted position."""
    motion = state.motion
    match = match_around_guess(state, frame, [state.filter.padded])
    if alternative := motion.rotation.alternative(motion.expected):
        rotated_match = match_near(state, frame, alternative)
        if motion.rotation.decide(match.quality, rotated_match.quality):
            match = rotated_match
    if state.config.evidence.second_opinion:
        match = state.locator.prefer_predicted_peak(match, motion.extrapolated, motion.error)
    return match


def match_around_guess(state: TargetState, frame: PreprocessedFrame, filters: Sequence[np.ndarray]) -> Match:
    """Return the filters' best match around `motion.guess`. Call it once a frame: it maps the foreground.

    Motion against the ground adds to the response, unless targets are crossing.
    """
    motion, foreground = state.motion, state.foreground
    match = state.locator.locate(frame, motion.guess, filters, state.colors, in_place=motion.crowded)
    if foreground:
        foreground.advance(frame, match.patch, tracked=not state.lost)
    if not foreground or not state.config.filter.motion_weight or motion.crowded:
        return match
    return state.locator.prefer_moving(frame, match, foreground.scores())


def match_near(
    state: TargetState, frame: PreprocessedFrame, box: RotatedBox, in_place: bool = False
) -> Match:
    """Return the short-term filter's best match around a box. `in_place` keeps it close to that box."""
    return state.locator.locate(frame, box, [state.filter.padded], state.colors, in_place)
