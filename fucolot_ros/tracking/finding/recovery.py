"""Finding a lost target: the short-term hypothesis against the detector's (section 3.5, eq. 9)."""

from __future__ import annotations

import math

from ..appearance import Appearance
from ..boxes import Pose, apart_from
from ..config import Config
from ..following.locator import Match
from ..following.motion import Motion
from ..judging.evidence import Evidence, Hypothesis, Verdict
from ..judging.stillness import Trail
from ..seeing.picture import Picture
from .probation import Lead, Probation

_ENTRY_SPARE = 0.1
"""A lead must be this much more in view than a held target, or the flag would flicker at the border."""
_INCUMBENCY = 0.5
"""Belief by which a lead must pass the last frame's best guess to replace it."""
_MAX_GROWTH, _MAX_STRETCH = 2.5, 1.65
"""Factors within which a guess may drift from the last trusted box."""


class Recovery:
    def __init__(self, appearance: Appearance, evidence: Evidence, motion: Motion, config: Config) -> None:
        self._appearance, self._evidence, self._motion, self._config = appearance, evidence, motion, config
        self._probation = Probation(motion.guess, Trail())

    def begin(self, guess: Pose, trail: Trail) -> None:
        """Start the search afresh, from a first guess."""
        self._appearance.detector.restart()
        look_alikes = []
        if gallery := self._appearance.gallery:
            gallery.forget_recent()
            look_alikes = gallery.look_alikes_around(self._motion.expected)
        self._probation = Probation(guess, trail, look_alikes)

    def search(self, picture: Picture) -> Verdict:
        """Return the best place for the target in this frame."""
        matches = self._candidates(picture)
        if self._config.evidence.probation:
            best, margin = self._most_believed(picture, matches)
        else:
            found = [self._evidence.weigh(picture, match, Trail(), held=False) for match in matches]
            best = max(found, key=lambda each: each.evidence)
            margin = best.evidence
        return Verdict(best, self._evidence.if_visible(best, margin))

    def resize(self, picture: Picture, guess: Pose) -> Pose:
        """Give a guess the last trusted size or, on probation, let it find the size that suits it best."""
        trusted = self._motion.expected
        if not self._config.evidence.probation:
            return trusted._replace(x=guess.x, y=guess.y)
        if guess.at_border(*picture.size):
            return guess
        sized = self._appearance.scale.estimate(picture, guess)
        across, down = math.log(sized.width / trusted.width), math.log(sized.height / trusted.height)
        plausible = abs(across + down) / 2 < math.log(_MAX_GROWTH) and abs(across - down) < math.log(
            _MAX_STRETCH
        )
        return sized if plausible else guess

    def _candidates(self, picture: Picture) -> list[Match]:
        """Return the short-term hypothesis, then the detector's, each from a normal search region."""
        appearance, motion, config = self._appearance, self._motion, self._config.detector
        if not config.enabled:
            return [appearance.locate(picture, motion.guess)]
        filters = appearance.bank.in_turn(motion.frames_lost - 1)
        padded, places = appearance.padded(filters), appearance.detector.search(picture, filters, motion)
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

    def _most_believed(self, picture: Picture, matches: list[Match]) -> tuple[Hypothesis, float]:
        motion, probation = self._motion, self._probation
        probation.next_frame(motion.camera)
        sightings: dict[Lead, Verdict] = {}
        for match in matches:
            lead = probation.lead_at(match.pose)
            found = self._evidence.weigh(picture, match, lead.trail, held=False)
            margin = self._evidence.if_visible(
                found, found.evidence - motion.size_surprise(found.pose), _ENTRY_SPARE
            )
            if lead not in sightings or margin > sightings[lead].margin:
                sightings[lead] = Verdict(found, margin)
        probation.note_rivals([found for found, _ in sightings.values()])
        for lead, (found, margin) in sightings.items():
            probation.credit(lead, found, margin, motion.place_surprise(found.pose))
        incumbent = next(iter(sightings))
        best = max(sightings, key=lambda lead: lead.belief + _INCUMBENCY * (lead is incumbent))
        return sightings[best].found, best.belief - self._config.evidence.probation
