"""Looking for a lost target: the short-term hypothesis and the detector's (sections 3.4 and 3.5)."""

from __future__ import annotations

from collections.abc import Sequence

from ..boxes import RotatedBox, apart_from
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..shared_scene import Neighbours
from ..short_term.locator import Match
from ..target_state import TargetState
from .locate import match_near, prefer_moving


def detect(state: TargetState, frame: PreprocessedFrame, neighbours: Neighbours) -> list[RotatedBox] | None:
    """Return what this frame's share of the whole-image search finds, best first; None if none is made."""
    if not state.config.detector.enabled or state.motion.crowded:
        return None
    filters = [state.bank.filters[index] for index in _filters_due(state)]
    detections = state.detector.search(frame, filters, state.colors, state.motion)
    return [box for box in detections if not neighbours.is_occupied(box)]


def hypotheses(
    state: TargetState, frame: PreprocessedFrame, detections: list[RotatedBox] | None
) -> list[Match]:
    """Return the short-term hypothesis, then a match for each of the best detections.

    Each comes from a search region of the usual size, so that their qualities can be compared (eq. 9).
    """
    motion, config = state.motion, state.config.detector
    if detections is None:
        return [prefer_moving(state, frame, match_near(state, frame, motion.guess, in_place=motion.crowded))]
    filters = state.bank.padded(_filters_due(state), state.filter)
    if config.all_filters:
        short_term = state.locator.locate(frame, motion.guess, filters, state.colors)
        short_term = prefer_moving(state, frame, short_term)
        detections = apart_from(short_term.box, detections)
    else:
        short_term = prefer_moving(state, frame, match_near(state, frame, motion.guess))
    detected = [
        state.locator.locate(frame, box, filters, state.colors, in_place=True)
        for box in detections[: config.candidates]
    ]
    if config.border_window:
        detected = [match for match in detected if not match.box.at_border(*frame.size)]
    return [short_term, *detected]


def _filters_due(state: TargetState) -> Sequence[int]:
    return state.bank.due(searches=state.motion.frames_lost - 1)
