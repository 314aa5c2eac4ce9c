"""Rebuilding a new tracker's memory from views: after a correction, or from a saved target."""

from __future__ import annotations

from collections.abc import Sequence

from ...files.target_file import SavedTarget
from ..boxes import MIN_SIDE, RotatedBox
from ..config import Config
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..redetection.views import VIEW_PERIOD, View
from ..short_term.correlation_filter import CorrelationFilter
from ..short_term.motion_model import MotionModel
from ..target_state import TargetState
from ..verification.gallery import Gallery

_NUDGE_IOU = 0.1
"""A correction that overlaps the tracked box by more is a better box for the same thing."""
_UNRELATED = 0.4
"""The gallery's cosine between two different things is seldom higher."""
_MINING_CALLS = 8


def saved(state: TargetState, size: tuple[int, int]) -> SavedTarget:
    """Return what is to outlast a tracker, whose images have this size."""
    last, views = state.motion.expected.within(*size), state.views
    place = (last.x / size[0], last.y / size[1], last.size / size[0]) if state.motion.has_been_seen else None
    return SavedTarget(tuple(view.saved() for view in views.of_target), views.surroundings.saved(), place)


def restored(target: SavedTarget, config: Config, size: tuple[int, int], channels: int) -> TargetState:
    """Return the state of a saved target that is lost in an image of this size and so many channels."""
    picture, box = View.of(target.surroundings, channels)
    state = TargetState(picture, box, config)
    if state.gallery:
        for _ in range(_MINING_CALLS):
            found = state.distractor_miner.mine(picture, state.filter.coefficients, state.colors, box)
            state.gallery.learn_distractors(picture, found, box, at_once=True)
    views = [View.of(view, channels) for view in target.views]
    _blend(state, views[-2::-1])  # The last is the surroundings' own.
    _recall(state, views)
    state.schedule.frames = VIEW_PERIOD * len(target.views)
    if state.foreground:
        state.foreground.forget_all()

    x, y, share = target.place or (0.5, 0.5, min(box.size, min(size) / 3) / size[0])
    scale = max(share * size[0] / box.size, MIN_SIDE / min(box.width, box.height))
    expected = box.resized(scale, scale).at(complex(x * size[0], y * size[1]))
    state.motion = MotionModel.lost_near(expected, config.motion, has_been_seen=target.place is not None)
    state.tracklet.box = expected
    return state


def corrected(
    state: TargetState, frame: PreprocessedFrame, earlier: SavedTarget, tracked: RotatedBox | None
) -> None:
    """Give a state that is new from the operator's box those earlier views that show the same thing.

    `tracked` is where the target was reported in that frame, if it was.
    """
    (own,), box = state.views.of_target, state.motion.expected
    views = [View.of(view, frame.channels) for view in earlier.views]
    if tracked is None or box.overlap(tracked) <= _NUDGE_IOU:
        gallery = state.gallery or Gallery(frame, box, state.features)
        gallery.learn_distractors(frame, [tracked] if tracked else [], box, at_once=True)
        views = [view for view in views if _is_the_target(gallery, view)]
    _recall(state, [own, *views[:1], *views[1:][-2:]])


def _is_the_target(gallery: Gallery, view: View) -> bool:
    target, distractor = gallery.compare(gallery.views_of(view.picture, [view.box])[0])
    return target > max(distractor, _UNRELATED)


def _blend(state: TargetState, views: Sequence[View]) -> None:
    """Make the short-term models the mean of all views. Learned from one, they expect that very picture."""
    latest = state.filter.training_spectrum
    for count, (picture, box) in enumerate(views, start=2):
        spectrum = state.region.sample(picture, box).spectrum
        state.colors.learn(picture, box, 1 / count)
        mask = state.segmenter.mask(picture, box, state.colors, within_box=False)
        state.filter.learn(spectrum, mask, spectrum, 1 / count)
        state.scale.learn(picture, box, 1 / count)
    state.filter.training_spectrum = latest


def _recall(state: TargetState, views: Sequence[View]) -> None:
    """Teach the long-term models these views, of which the first is the most trusted."""
    state.views.recall(views)
    filters = []
    for picture, box in views:
        spectrum = state.region.sample(picture, box).spectrum
        mask = state.segmenter.mask(picture, box, state.colors, within_box=True)
        filters.append(CorrelationFilter(spectrum, mask, state.region, state.config.filter).coefficients)
        if state.gallery:
            state.gallery.learn_target(state.gallery.views_of(picture, [box])[0], at_once=True)
    state.bank.recall(filters)
