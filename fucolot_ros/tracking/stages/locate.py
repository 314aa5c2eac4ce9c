"""Locating the target: by the short-term filter (eq. 1) and, after a loss, by the proposers (eq. 9)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import islice

import numpy as np

from ..boxes import RotatedBox, apart_from
from ..jobs import Job, results
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..shared_scene import Neighbours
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


def hypotheses(state: TargetState, frame: PreprocessedFrame, neighbours: Neighbours) -> list[Match]:
    """Return the short-term hypothesis, then a match for each of the best boxes of each proposer.

    Each comes from a search region of the usual size, so that their qualities can be compared (eq. 9).
    """
    config = state.config.detector
    if not (config.enabled and neighbours.may_search) or state.motion.crowded:
        if state.sweep:
            state.sweep.looks = []
        return [match_around_guess(state, frame, [state.filter.padded])]
    searches = [proposer.begin(state, frame) for proposer in state.proposers]
    filters = state.bank.padded(state.bank.due(searches=state.motion.frames_lost - 1), state.filter)
    short_term = match_around_guess(state, frame, filters if config.all_filters else [state.filter.padded])

    detected: list[Match] = []
    for proposer, finish in zip(state.proposers, searches, strict=True):
        offered = finish([match.box for match in detected])
        free: Iterable[RotatedBox] = (box for box in offered if not neighbours.is_occupied(box))
        if config.all_filters and not proposer.outlines:
            free = apart_from(short_term.box, free)
        boxes = list(islice(free, config.candidates))
        for box, match in zip(boxes, matches_at(state, frame, boxes, filters), strict=True):
            detected.append(match._replace(box=box, outlined=True) if proposer.outlines else match)
    if config.border_window:
        detected = [match for match in detected if not match.box.at_border(*frame.size)]
    return [short_term, *detected]
