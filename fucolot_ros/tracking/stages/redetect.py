"""Looking for a lost target: the short-term hypothesis and the proposers' (sections 3.4 and 3.5)."""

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
