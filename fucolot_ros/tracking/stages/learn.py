"""Updating the models from a frame (eq. 5 and 8). While the target is lost, its appearance is left alone."""

from __future__ import annotations

import math

import numpy as np

from ..boxes import RotatedBox
from ..features import fourier
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..shared_scene import Neighbours
from ..short_term.locator import Match
from ..short_term.update_schedule import ModelPart
from ..target_state import TargetState
from ..verification.candidate import Candidate
from .estimate_box import published_box

_MAX_REUSE_SHIFT = 0.12
"""Share of the search region. Further off centre, its window has faded too much of the target."""
_HASTE = 3.0
"""Factor on the learning rates in the frame in which a target comes back changed."""


def learn(
    state: TargetState,
    frame: PreprocessedFrame,
    best: Candidate,
    box: RotatedBox,
    trust: float,
    neighbours: Neighbours,
) -> None:
    """Learn from the candidate that was accepted, now at `box`, at `trust` times the full rates."""
    if state.regressor:
        state.regressor.ask(frame, box, best.confident)
    state.detected.learn(box)
    if best.has_changed:
        state.schedule.frames_in_this_look, trust = 0, 1.0
    if best.confident and trust == 1:
        state.views.learn(frame, published_box(state, box))
    if trust:
        # The paper learns frame by frame, however many were dropped.
        state.schedule.advance(best.confident, frame.intervals if state.config.evidence.fitted else 1.0)
        haste = _HASTE if best.has_changed else trust
        _learn_colors_and_scale(state, frame, box, haste)
        _learn_filters(state, frame, box, best.match, haste)
        _learn_distractors(state, frame, box, best.match, neighbours)
        state.verifier.learn(state, best, trust)
    state.tracklet = best.tracklet
    state.motion.update_tracked(box)


def record_loss(state: TargetState, guess: RotatedBox, best: Candidate) -> None:
    """Note a frame without the target. The first such frame starts the search."""
    if not state.lost:
        state.tracklet.box = guess
        state.restart_search()
    state.motion.update_lost(guess)
    # With nothing like the target in sight, try it rotated with the image and not, two frames each.
    if best.clearly_wrong and state.motion.frames_lost % 2 == 0:
        state.motion.swap_rotation_hypothesis()


def _learn_colors_and_scale(
    state: TargetState, frame: PreprocessedFrame, box: RotatedBox, trust: float
) -> None:
    if weight := trust * state.schedule.take_turn(ModelPart.COLORS_AND_SCALE):
        if state.features.sees_color(frame):
            state.colors.learn(frame, box, _rate(state, state.config.mask.color_rate, weight))
        rate = _rate(state, state.config.scale.learning_rate, weight)
        state.scale.learn(frame, box, rate)
        if state.rotation_filter:
            state.rotation_filter.learn(frame, box, rate)


def _learn_filters(
    state: TargetState, frame: PreprocessedFrame, box: RotatedBox, match: Match, trust: float
) -> None:
    if weight := trust * state.schedule.take_turn(ModelPart.FILTERS):
        config = state.config.filter
        spectrum = _centred_spectrum(state, frame, box, match)
        mask = state.segmenter.mask(frame, box, state.colors, within_box=False)
        rate = _rate(state, config.learning_rate, weight)
        newest = state.filter.learn(spectrum, mask, match.patch.spectrum, rate)
        # A warm-started filter is only a step from the average, and noisier.
        state.bank.learn(state.filter.coefficients if config.economical else newest)


def _learn_distractors(
    state: TargetState, frame: PreprocessedFrame, box: RotatedBox, match: Match, neighbours: Neighbours
) -> None:
    if not state.gallery:
        return
    distractors = []
    if state.schedule.take_turn(ModelPart.DISTRACTORS):
        distractors.append(state.locator.runner_up(match))
    if state.schedule.mining_is_due(targets=neighbours.count + 1):
        distractors += state.distractor_miner.mine(frame, state.filter.coefficients, state.colors, box)
    state.gallery.learn_distractors(frame, distractors, box)
    state.gallery.advance()


def _rate(state: TargetState, configured: float, weight: float) -> float:
    """Return eta for an update that stands for `weight` frames. A new target learns faster."""
    # A rate that falls as 1 / frames weighs all frames so far about equally.
    early = 0.5 / (state.schedule.frames_in_this_look + 3) if state.config.filter.quick_start else 0.0
    return min(weight * max(configured, early), 1.0)


def _centred_spectrum(
    state: TargetState, frame: PreprocessedFrame, box: RotatedBox, match: Match
) -> np.ndarray:
    """Return the features around `box`. If the searched patch is nearly there, shift that instead."""
    region = state.region
    row, column = region.cell_of(match.patch.box, box)
    down, across = region.cells / 2 - row, region.cells / 2 - column
    if state.config.filter.economical and math.hypot(down, across) < _MAX_REUSE_SHIFT * region.cells:
        return fourier.shift(match.patch.spectrum, region.grid, down, across)
    return region.sample(frame, box).spectrum
