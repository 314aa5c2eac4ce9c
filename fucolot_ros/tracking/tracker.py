"""The long-term tracker (section 3.5): follow the target, judge the box, then learn or search."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from .appearance import Appearance
from .boxes import Box, Pose, apart_from, fit_box
from .config import Config
from .finding.appeal import Appeal
from .finding.recovery import Recovery
from .following.motion import Motion
from .judging.candidate import Candidate, Lead
from .judging.judge import Judge
from .seeing.frames import as_image, size_of
from .seeing.overlays import Overlays
from .seeing.picture import Picture
from .team import Member, Team

_DOUBT = 2.5
"""Margin below which other places nearby are weighed too."""
_GRAVE_DOUBT, _CLEAR_LEAD = 1.0, 0.5
"""Above this margin, a second peak that is lower by this share cannot win, and is not weighed."""
_LOYALTY = 0.8
"""Margin by which one of them must win."""
_NO_TRUST = 0.2
"""Share of `evidence.caution` below which nothing is learned."""
_CLEAR_LOSS = -1.0
"""Margin below which the expected place is a better guess than the match."""
_FLICKER = 4
"""Frames for which a held lead may be lost and taken back without an appeal."""


@dataclass(frozen=True)
class Result:
    box: Box
    """(x, y, width, height) within the image: the best guess, also while lost."""
    lost: bool
    confidence: float
    """The probability that the box is on the target. It is below 0.5 exactly when the target is lost."""


class Tracker:
    """Follows one target through uint8 BGR or gray frames. The same frames give the same results.

    A frame or box that cannot be used raises a ValueError with the reason, and changes nothing.
    """

    def __init__(
        self, frame: np.ndarray, box: Box, config: Config | None = None, team: Team | None = None
    ) -> None:
        image = as_image(frame)
        self.config = config or Config()
        self.box = fit_box(box, *size_of(image))
        """The latest box; at first the given one, clipped to the image."""
        pose = Pose.of(self.box)
        self.team, self.member = team or Team(image, self.config), Member(pose, pose)
        if self.team.camera.size != size_of(image):
            raise ValueError("a target must be added on the frame that the others saw last")
        if self.team.is_taken(self.member, pose):
            raise ValueError("what is in this box is a target already")
        self._size, self._overlays = size_of(image), Overlays(self.team.camera.image)
        picture = self._picture(pose)
        appearance, motion = Appearance(picture, pose, self.config), Motion(pose, self.config.motion)
        judge = Judge(picture, pose, appearance, motion, self.config.evidence)
        self._take(Recovery(appearance, judge, motion, self.config))
        self._lead = Lead(pose, was_held=True, margin=math.inf)
        self._appeal: Appeal | None = None
        self.join(self.team)

    def join(self, team: Team) -> None:
        """Go on with a team that has seen the same frame last."""
        self.team, self._frames = team, team.frames
        team.members.append(self.member)

    def update(self, frame: np.ndarray, dt: float | None = None) -> Result:
        """Track in the next frame, which may have another resolution or have turned gray.

        `dt` is the seconds since the last frame that was given, where that is known.
        """
        if self._frames == self.team.frames:
            self.team.look(frame, dt)
        picture = self._look()
        self.judge.open_frame(partial(self.team.is_taken, self.member))
        if self._motion.frames_lost:
            places = self._recovery.detect(picture) if self.team.may_search(self.member) else None
            best = self._recovery.verify(picture, places)[0]
        else:
            best = self._follow(picture)
        best = self._hear_appeal(best)
        confidence = self.judge.decide(best)
        lost = confidence < 0.5
        pose = self._lose(best) if lost else self._hold(best)
        self.member.settle(self._motion.guess, self._motion.velocity, pose, not lost)
        if adviser := self._appearance.adviser:
            pose = adviser.advised(pose)
        self.box = pose.clipped(*picture.size)
        return Result(self.box, lost, confidence)

    def _take(self, recovery: Recovery) -> None:
        self._recovery, self._appearance, self._motion = recovery, recovery.appearance, recovery.motion
        self.judge = recovery.judge

    def _look(self) -> Picture:
        size, before = self.team.camera.size, self._size
        if size != before:
            self._motion.stretch(size[0] / before[0], size[1] / before[1])
            self._lead.pose, self._appeal = self._motion.guess, None
            self._recovery.begin(self._lead)
        self._size, self._frames = size, self.team.frames
        picture = self._picture(self._motion.guess)
        self._motion.predict(self.team.camera.step, size, self.team.steps, self.member.crowded)
        return picture

    def _picture(self, target: Pose) -> Picture:
        image, retouch = self.team.camera.image, None
        if self.config.features.remove_overlays:
            if not self._overlays.fits(image):
                self._overlays = Overlays(image)
            retouch = self._overlays.remove(image, target)
        return Picture(image, self.team.camera.tones, retouch)

    def _follow(self, picture: Picture) -> Candidate:
        appearance, motion = self._appearance, self._motion
        match = appearance.locate(picture, motion.expected, self.member.crowded)
        if alternative := motion.attitude.alternative(motion.expected):
            other = appearance.locate(picture, alternative)
            match = other if motion.attitude.settle(match.quality, other.quality) else match
        if self.config.evidence.second_opinion:
            match = appearance.locator.nearest_peak(match, motion.expected.at(motion.ahead), motion.error)
        best = self.judge.weigh(picture, match, self._lead)
        if self.config.evidence.second_opinion and best.margin < _DOUBT:
            places = [motion.expected]
            if best.margin < _GRAVE_DOUBT or appearance.locator.lead(match) < _CLEAR_LEAD:
                places.append(appearance.locator.runner_up(match))
            others = [
                self.judge.weigh(picture, appearance.locate(picture, each, True), self._lead)
                for each in apart_from(best.pose, places)
            ]
            better = [other for other in others if other.margin > best.margin + self._hurdle(best, other)]
            best = max(better, key=lambda other: other.margin, default=best)
        self._lead.continue_with(best)
        return best

    def _hurdle(self, best: Candidate, other: Candidate) -> float:
        """A box that is further off course must win by more, above all if the target has kept its course."""
        ahead = self._motion.expected.at(self._motion.ahead)
        detour = max(ahead.distance(other.pose) - ahead.distance(best.pose), 0.0)
        return _LOYALTY * (1 + math.log1p(detour / (self._motion.error + 0.05)))

    def _hear_appeal(self, best: Candidate) -> Candidate:
        if not (appeal := self._appeal):
            return best
        appeal.recovery.judge.open_frame(partial(self.team.is_taken, self.member))
        if winner := appeal.hear(best.picture, self.team.camera.step, self.team.steps, best.pose):
            self._take(appeal.recovery)
            self._appeal, best = None, winner
        elif not appeal.open:
            self._appeal = None
        return best

    def _hold(self, held: Candidate) -> Pose:
        picture, pose, trust = held.picture, held.pose, self._trust(held)
        unbroken = held.lead is self._lead and (self._motion.frames_lost <= _FLICKER or self.member.crowded)
        if self.config.evidence.appeal and self.config.detector.enabled and not (unbroken or self._appeal):
            self._appeal = Appeal(self._recovery, held)
        if held.opinion and self._appearance.adviser:
            self._appearance.adviser.take(held.opinion)
        if self._motion.frames_lost and trust < 1 and not self.member.crowded:
            pose = self._recovery.resize(picture, pose)  # The search tries only a few sizes.
        if trust and not pose.at_border(*picture.size):
            pose = self._appearance.resize(picture, pose, trust, held.sure)
            self._appearance.learn(picture, pose, held.match, trust, held.sure, len(self.team.members))
            self.judge.learn(held, pose, trust)
        self._lead, held.lead.was_held, held.lead.look_alike = held.lead, True, False
        self._motion.hold(pose)
        return pose

    def _trust(self, held: Candidate) -> float:
        """Return the share of the learning rates to use. A box may be reported yet not learned from."""
        if self.member.crowded:
            return 0.0
        if not (caution := self.config.evidence.caution):
            return 1.0
        return min(max((held.margin / caution - _NO_TRUST) / (1 - _NO_TRUST), 0.0), 1.0)

    def _lose(self, best: Candidate) -> Pose:
        guess = best.pose
        if self._motion.frames_lost:
            guess = self._recovery.resize(best.picture, guess)
        else:
            if self.config.evidence.probation and best.margin < _CLEAR_LOSS:
                guess = self._lead.pose = self._motion.expected
            self._recovery.begin(self._lead)
        self._motion.lose(guess)
        if best.margin < _CLEAR_LOSS and self._motion.frames_lost % 2 == 0:
            self._motion.try_other_attitude()
        return guess
