"""Looking for a lost target: the short-term hypothesis and the detector's (sections 3.4 and 3.5)."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice

from ..boxes import RotatedBox, apart_from
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..shared_scene import Neighbours
from ..short_term.locator import Match
from ..target_state import TargetState
from .locate import match_around_guess, matches_at


def hypotheses(state: TargetState, frame: PreprocessedFrame, neighbours: Neighbours) -> list[Match]:
    """Return the short-term hypothesis, then a match for each of the best detections of this frame's search.

    Each comes from a search region of the usual size, so that their qualities can be compared (eq. 9).
    """
    config = state.config.detector
    if not (config.enabled and neighbours.may_search) or state.motion.crowded:
        return [match_around_guess(state, frame, [state.filter.padded])]
    due = state.bank.due(searches=state.motion.frames_lost - 1)
    coefficients = [state.bank.filters[index] for index in due]
    finish_search = state.detector.begin(frame, coefficients, state.colors, state.motion)
    filters = state.bank.padded(due, state.filter)
    short_term = match_around_guess(state, frame, filters if config.all_filters else [state.filter.padded])

    boxes: Iterable[RotatedBox] = (box for box in finish_search() if not neighbours.is_occupied(box))
    if config.all_filters:
        boxes = apart_from(short_term.box, boxes)
    detected = matches_at(state, frame, islice(boxes, config.candidates), filters)
    if config.border_window:
        detected = [match for match in detected if not match.box.at_border(*frame.size)]
    return [short_term, *detected]
