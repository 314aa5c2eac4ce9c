"""Locating a target that was tracked in the last frame, with the short-term filter (eq. 1)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from ..boxes import RotatedBox
from ..jobs import Job, results
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..short_term.locator import Match
from ..target_state import TargetState


def locate(state: TargetState, frame: PreprocessedFrame) -> Match:
    """Return the short-term hypothesis: the filter's best match around the predicted position."""
    motion = state.motion
    match = match_around_guess(state, frame, [state.filter.padded])
    if alternative := motion.rotation.alternative(motion.expected):
        rotated = state.region.sample(frame, alternative)
        rotated_match = state.locator.locate(frame, rotated, [state.filter.padded], state.colors)
        if motion.rotation.decide(match.quality, rotated_match.quality):
            match = rotated_match
    if state.config.evidence.second_opinion:
        match = state.locator.prefer_predicted_peak(match, motion.extrapolated, motion.error)
    return match


def match_around_guess(state: TargetState, frame: PreprocessedFrame, filters: Sequence[np.ndarray]) -> Match:
    """Return the filters' best match around `motion.guess`. Call it once a frame: it maps the foreground.

    Motion against the ground adds to the response, unless targets are crossing.
    """
    crowded, motion_scores = state.motion.crowded, None
    patch = state.region.sample(frame, state.motion.guess)
    if state.foreground:
        state.foreground.advance(frame, patch, tracked=not state.lost)
        if state.config.filter.motion_weight and not crowded:
            motion_scores = state.foreground.scores()
    return state.locator.locate(frame, patch, filters, state.colors, crowded, motion_scores)


def matches_at(
    state: TargetState, frame: PreprocessedFrame, boxes: Iterable[RotatedBox], filters: Sequence[np.ndarray]
) -> list[Match]:
    """Return the filters' best match close to each box. The threads share the work."""
    jobs = [Job(partial(state.region.sample, frame.for_job(), box), state.config.threads) for box in boxes]
    return [
        state.locator.locate(frame, patch, filters, state.colors, in_place=True) for patch in results(jobs)
    ]
