"""The long-term tracker (section 3.5): locate the target, verify the box, then learn or search."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..files import target_file
from ..files.target_file import SavedTarget
from .boxes import Box, RotatedBox, fit_box
from .config import Config, as_config
from .preprocessing.input_image import as_image, size_of
from .preprocessing.overlays import OverlayRemover
from .preprocessing.preprocessed_frame import PreprocessedFrame
from .saved_targets import load_targets, photographed
from .setting_checks import warn_of_conflicts
from .shared_scene import Neighbours, SharedScene
from .stages import estimate_box, learn, locate, recall, verify
from .target_state import TargetState


@dataclass(frozen=True)
class Result:
    """What a tracker says of one frame."""

    box: Box
    """(x, y, width, height) within the image: the best guess, also while lost."""
    lost: bool
    confidence: float
    """The probability that the box is on the target. It is below 0.5 exactly when the target is lost."""


class Tracker:
    """Follows one target through uint8 BGR or gray frames. The same frames give the same results.

    A frame or box that cannot be used raises a ValueError with the reason, and changes nothing.

    Args:
        frame: The frame in which the target is marked.
        box: The target's (x, y, width, height). It is clipped to the image.
        config: The settings, or the name of a preset. Without it, that is `default`.
        team: The `team` of another tracker that saw this frame last. `MultiTracker` arranges that for you.
    """

    def __init__(
        self, frame: np.ndarray, box: Box, config: Config | str | None = None, team: SharedScene | None = None
    ) -> None:
        image = as_image(frame)
        self.box = fit_box(box, *size_of(image))
        """The latest box; at first the given one, clipped to the image."""
        self._enter(image, config, team)
        first_box = RotatedBox.of(self.box)
        self.state = TargetState(self._preprocessed(first_box), first_box, self.config)
        """All that is learned about the target."""
        self._result = Result(self.box, False, 1.0)
        if self.team.is_duplicate(self.state.motion):
            raise ValueError("what is in this box is a target already")
        self.join(self.team)

    def _enter(self, image: np.ndarray, config: Config | str | None, team: SharedScene | None) -> None:
        """Set up all but the target's own state, for a first frame."""
        self.config = as_config(config)
        warn_of_conflicts(self.config)
        self._image_size = size_of(image)
        self.team = team or SharedScene(image)
        """The scene that this tracker shares with any others."""
        if self._image_size != self.team.size:
            raise ValueError("a target must be added on the frame that the others saw last")
        shared = self.team.preprocessor_for(self.config)
        self._preprocessor = shared or self.team.new_preprocessor(image, self.config)
        self._overlays = OverlayRemover() if self.config.features.remove_overlays else None
        self.verdict: verify.Verdict | None = None
        """The candidates of the latest frame, which `fucolot fit` learns from."""
        self.label = ""
        """The user's name for the target, which is saved with it."""
        self._waiting: SavedTarget | None = None
        """What it was loaded from, until it has had a frame."""

    @classmethod
    def load(cls, path: str | os.PathLike[str], config: Config | str | None = None) -> Tracker:
        """Return a tracker for a target file's first target, or a photograph. It is lost until found."""
        if not (targets := load_targets(path)):
            raise ValueError(f"cannot load {path}: it holds no target")
        return cls.restore(targets[0], config)

    @classmethod
    def from_picture(
        cls,
        picture: np.ndarray | str | os.PathLike[str],
        box: Box | None = None,
        config: Config | str | None = None,
    ) -> Tracker:
        """As `load`, for what is in a box of an array or a picture file. Without a box, that is all of it."""
        if not isinstance(picture, str | os.PathLike):
            return cls.restore(photographed(picture, box), config)
        if box is None:
            return cls.load(picture, config)
        return cls.restore(load_targets(picture, box)[0], config)

    @classmethod
    def restore(
        cls,
        target: SavedTarget,
        config: Config | str | None = None,
        frame: np.ndarray | None = None,
        team: SharedScene | None = None,
    ) -> Tracker:
        """As `load`, from memory. Its search begins after `frame`, or else after the first `update`."""
        tracker = cls.__new__(cls)
        tracker._restore(target, config, target.surroundings.pixels if frame is None else frame, team)
        tracker._waiting = target if frame is None else None
        return tracker

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the target's views and `label` to a target file."""
        target_file.write(path, [self.saved()])

    def saved(self) -> SavedTarget:
        """Return what `save` would write. It is quick, and later frames do not change it."""
        return (self._waiting or recall.saved(self.state, self._image_size))._replace(label=self.label)

    def correct(self, frame: np.ndarray, box: Box) -> None:
        """Go on from a better box, in any frame, also while lost. Views of anything else are forgotten.

        Beside other targets, `frame` is the one that they saw last.
        """
        members, own = self.team.members, self.state.motion
        team = self.team if len(members) > 1 else SharedScene(frame, None if self._waiting else self.team)
        with self.team.overlooking(own):
            corrected = Tracker(frame, box, self.config, team)
        corrected.inherit(self.saved(), None if self._result.lost else self.box)
        del members[own]
        vars(self).update(vars(corrected))

    def inherit(self, earlier: SavedTarget, tracked: Box | None) -> None:
        """Make a new tracker the correction of one that had these views, and had `tracked` in its frame."""
        frame, self.label = self._preprocessed(self.state.motion.expected), earlier.label
        recall.corrected(self.state, frame, earlier, RotatedBox.of(tracked) if tracked else None)

    def join(self, team: SharedScene) -> None:
        """Go on in the scene of other trackers, which have seen the same frame last."""
        self.team, self._frame_number = team, team.frame_number
        self._preprocessor = team.preprocessor_for(self.config) or self._preprocessor
        team.members[self.state.motion] = self._preprocessor

    def update(
        self,
        frame: np.ndarray,
        dt: float | None = None,
        detections: Iterable[Any] = (),
        zoom: float | None = None,
    ) -> Result:
        """Track in the next frame, which may have another resolution or have turned gray.

        `dt` is the seconds since the last frame that was given, and `zoom` the focal length over that
        frame's, in widths of the image. Give each where it is known. `detections` are an object detector's
        boxes or `Detection`s, which help to find the target when it is lost.
        """
        if self._waiting:
            self._restore(self.saved(), self.config, frame, None)
        elif self._frame_number == self.team.frame_number:  # Or another of its team has been given the frame.
            self.team.advance(frame, dt, detections, zoom)
        return self.track()

    def track(self) -> Result:
        """Return the result in the frame that the scene is on. `MultiTracker` uses this; use `update`."""
        if self._frame_number == self.team.frame_number:
            return self._result
        self._frame_number = self.team.frame_number
        state, neighbours = self.state, Neighbours(self.team, self.state.motion)
        before, self._image_size = self._image_size, self.team.size
        if self._image_size != before:
            state.change_resolution(before, self._image_size)
        current = self._preprocessed(state.motion.guess)
        state.motion.predict(current)
        state.detected.observe(state, current, self.team.detections)

        # Localization: the short-term component alone or, after a loss, the detector as well (eq. 9).
        if state.lost:
            matches = locate.hypotheses(state, current, neighbours)
            verdict = verify.verify_hypotheses(state, current, matches, neighbours)
        else:
            match = locate.locate(state, current)
            verdict = verify.verify_track(state, current, match, neighbours)

        # Update: only a reliable box is learned from (eq. 5, 7 and 8).
        best = verdict.best
        confidence = state.verifier.confidence(best.logit)
        lost = confidence < 0.5
        if lost:
            box = estimate_box.best_guess(state, current, best.match)
            learn.record_loss(state, box, best)
        else:
            box, trust = estimate_box.filter_box(state, current, best)
            learn.learn(state, current, best, box, trust, neighbours)

        if state.regressor:
            state.regressor.advance()
        self.verdict = verdict
        self.box = estimate_box.published_box(state, box).clipped(*current.size)
        self._result = Result(self.box, lost, confidence)
        return self._result

    def _restore(
        self, target: SavedTarget, config: Config | str | None, frame: np.ndarray, team: SharedScene | None
    ) -> None:
        self._enter(as_image(frame), config, team)
        self.state = recall.restored(target, self.config, self._image_size, self._preprocessor.image.shape[2])
        self.box, self.label = self.state.motion.expected.clipped(*self._image_size), target.label
        self._result = Result(self.box, True, 0.0)
        self.join(self.team)

    def _preprocessed(self, near: RotatedBox) -> PreprocessedFrame:
        """Return the scene's frame, with burned-in overlays painted out near this target."""
        shared, intervals = self._preprocessor, self.team.intervals
        inpainted = self._overlays.remove(shared.image, near) if self._overlays else None
        return PreprocessedFrame(shared.image, shared.tone_curves, inpainted, shared.step, intervals)
