"""Finding a lost target: the short-term hypothesis against the detector's (section 3.5, eq. 9)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import filterfalse

from ..appearance import Appearance
from ..boxes import Pose, apart_from
from ..config import Config
from ..following.locator import Match
from ..following.motion import Motion
from ..judging.candidate import Candidate, Lead
from ..judging.judge import Judge
from ..seeing.picture import Picture
from .leads import Leads

_MAX_GROWTH, _MAX_STRETCH = 2.5, 1.65
"""Factors within which a guess may drift from the last trusted box."""


class Recovery:
    def __init__(self, appearance: Appearance, judge: Judge, motion: Motion, config: Config) -> None:
        self.appearance, self.judge, self.motion, self._config = appearance, judge, motion, config
        self.leads = Leads()

    def begin(self, lost: Lead) -> None:
        """Start the search afresh, from the lead that was held."""
        self.appearance.detector.restart()
        look_alikes = []
        if gallery := self.appearance.gallery:
            gallery.forget_recent()
            look_alikes = gallery.look_alikes_around(self.motion.expected)
        self.leads = Leads([lost, *(Lead(place, look_alike=True) for place in look_alikes)])

    def detect(self, picture: Picture) -> list[Pose] | None:
        """Return the places that this frame's share of the whole-image search finds, or None if it is off."""
        if not self._config.detector.enabled or self.motion.crowded:
            return None
        filters = [self.appearance.bank.filters[slot] for slot in self._slots()]
        places = self.appearance.detector.search(picture, filters, self.motion)
        return list(filterfalse(self.judge.is_taken, places)) if self.judge.is_taken else places

    def verify(
        self, picture: Picture, places: list[Pose] | None, also: Iterable[Pose] = ()
    ) -> list[Candidate]:
        """Return this frame's candidate of each lead that was seen, the best first."""
        self.leads.next_frame(self.motion.camera)
        matches = self._matches(picture, places)
        matches += [self.appearance.locate(picture, place, True) for place in also]
        found = [self.judge.weigh(picture, match, self.leads.at(match.pose)) for match in matches]
        best: dict[Lead, Candidate] = {}
        for candidate in sorted(found, key=lambda each: -each.margin):
            best.setdefault(candidate.lead, candidate)
        for lead, candidate in best.items():
            lead.continue_with(candidate)
        return list(best.values())

    def resize(self, picture: Picture, guess: Pose) -> Pose:
        """Give a guess the last trusted size or, on probation, let it find the size that suits it best."""
        trusted = self.motion.expected
        if not self._config.evidence.probation:
            return trusted._replace(x=guess.x, y=guess.y)
        if guess.at_border(*picture.size):
            return guess
        sized = self.appearance.scale.estimate(picture, guess)
        across, down = math.log(sized.width / trusted.width), math.log(sized.height / trusted.height)
        growth, stretch = abs(across + down) / 2, abs(across - down)
        return sized if growth < math.log(_MAX_GROWTH) and stretch < math.log(_MAX_STRETCH) else guess

    def _slots(self) -> Sequence[int]:
        return self.appearance.bank.in_turn(self.motion.frames_lost - 1)

    def _matches(self, picture: Picture, places: list[Pose] | None) -> list[Match]:
        """Return the short-term hypothesis, then the detector's, each from a normal search region."""
        appearance, motion, config = self.appearance, self.motion, self._config.detector
        if places is None:
            return [appearance.locate(picture, motion.guess, motion.crowded)]
        padded = appearance.padded(self._slots())
        if config.all_filters:
            nearby = appearance.locator.locate(picture, motion.guess, padded)
            places = apart_from(nearby.pose, places)
        else:
            nearby = appearance.locate(picture, motion.guess)
        detected = [
            appearance.locator.locate(picture, place, padded, in_place=True)
            for place in places[: config.candidates]
        ]
        if config.border_window:
            detected = [match for match in detected if not match.pose.at_border(*picture.size)]
        return [nearby, *detected]
