"""Everything that is learned about one target, and when each part learns."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .boxes import Pose
from .config import Config
from .finding.detector import Detector
from .finding.filter_bank import FilterBank
from .finding.scanner import Scanner
from .finding.scout import Scout
from .finding.survey import Survey
from .following.adviser import Adviser
from .following.locator import Locator, Match
from .following.region import Region
from .following.scale import ScaleFilter
from .following.segmentation import Segmenter
from .following.short_term import ShortTerm
from .following.turns import Part, Turns
from .judging.gallery import Gallery
from .seeing import fourier
from .seeing.colors import ColorModel
from .seeing.features import Features
from .seeing.picture import Picture

_SURVEY_PERIOD = 8
_MAX_REUSE_SHIFT = 0.12
"""Share of the region. Further off centre, the window has faded too much of the target."""


class Appearance:
    def __init__(self, picture: Picture, pose: Pose, config: Config) -> None:
        self._config = config
        self.turns = Turns(config.filter.economical)
        self.features = Features.for_target(picture, pose, config.features)
        self.region = region = Region(pose, self.features, config.region, config.filter.economical)
        self.colors = ColorModel(picture, pose)
        self.locator = Locator(region, self.colors, config)
        scanner = Scanner(region, self.colors, config)
        self.detector = Detector(scanner, Scout(self.colors), config.detector)
        self._survey = Survey(scanner, Scout(self.colors))
        self.scale = ScaleFilter(picture, pose, self.features, config.scale)
        self.adviser = Adviser(picture, pose, config.network) if config.network.enabled else None
        self._segmenter = Segmenter(region, config.mask)

        self.spectrum = region.observe(picture, pose).spectrum
        """The centred region that the filters last learned from."""
        self.short_term = ShortTerm(self.spectrum, self._mask(picture, pose), region, config.filter)
        self.bank = FilterBank(self.short_term.filter, config.detector)
        self._padded: dict[int, np.ndarray] = {}
        self.gallery = Gallery(picture, pose, self.features) if config.evidence.gallery_weight else None
        if self.gallery:
            beside = self.locator.runner_up(self.locate(picture, pose))
            self.gallery.learn_look_alikes(
                picture, [beside, *self._survey.look(picture, self.short_term.filter, pose)], pose
            )
            self.gallery.advance()

    @property
    def frames(self) -> int:
        """Frames learned from."""
        return self.turns.frames

    def locate(self, picture: Picture, pose: Pose, in_place: bool = False) -> Match:
        """Return the short-term filter's best match near `pose`."""
        return self.locator.locate(picture, pose, [self.short_term.padded], in_place)

    def padded(self, slots: Sequence[int]) -> list[np.ndarray]:
        """Return filters of the bank as the locator takes them."""
        short_term = self.short_term
        for slot in set(slots) - self._padded.keys():
            support = self.bank.filters[slot]
            self._padded[slot] = (
                short_term.padded if support is short_term.filter else short_term.pad(support)
            )
        return [self._padded[slot] for slot in slots]

    def resize(self, picture: Picture, pose: Pose, trust: float, sure: bool) -> Pose:
        """Return a held box at its new size."""
        due = self.scale.changing or self.turns.sizes_next(sure)
        return self.scale.estimate(picture, pose, trust) if due else pose

    def learn(
        self, picture: Picture, pose: Pose, match: Match, trust: float, sure: bool, targets: int
    ) -> None:
        """Learn from a held box at `trust` (0..1) times the full rate. So many `targets` share one survey."""
        config, turns = self._config, self.turns
        turns.advance(sure)
        if pace := trust * turns.take(Part.COLORS_AND_SIZE):
            if self.features.sees_color(picture):
                self.colors.learn(picture, pose, self._rate(config.mask.color_rate, pace))
            self.scale.learn(picture, pose, self._rate(config.scale.learning_rate, pace))
        if pace := trust * turns.take(Part.FILTERS):
            self._learn_filters(picture, pose, match, self._rate(config.filter.learning_rate, pace))
        if self.gallery:
            others = [self.locator.runner_up(match)] if turns.take(Part.LOOK_ALIKES) else []
            if self.frames % (_SURVEY_PERIOD * targets) == 2:  # No part has its turn then.
                others += self._survey.look(picture, self.short_term.filter, pose)
            self.gallery.learn_look_alikes(picture, others, pose)
            self.gallery.advance()

    def _rate(self, steady: float, pace: float) -> float:
        early = 0.5 / (self.frames + 3) if self._config.filter.quick_start else 0.0
        return min(pace * max(steady, early), 1.0)

    def _learn_filters(self, picture: Picture, pose: Pose, match: Match, rate: float) -> None:
        self._padded.clear()
        self.spectrum = self._centred_spectrum(picture, pose, match)
        fresh = self.short_term.learn(self.spectrum, self._mask(picture, pose), match.patch.spectrum, rate)
        # A warm-started filter is only a step from the average, and noisier.
        self.bank.learn(self.short_term.filter if self._config.filter.economical else fresh)

    def _centred_spectrum(self, picture: Picture, pose: Pose, match: Match) -> np.ndarray:
        cells = self.region.cells
        down, across = (cells / 2 - place for place in self.region.place_of(match.patch, pose))
        if self._config.filter.economical and math.hypot(down, across) < _MAX_REUSE_SHIFT * cells:
            return fourier.shift(match.patch.spectrum, self.region.grid, down, across)
        return self.region.observe(picture, pose).spectrum

    def _mask(self, picture: Picture, pose: Pose) -> np.ndarray:
        if not self.features.sees_color(picture):
            return self._segmenter.box
        return self._segmenter.mask(picture, pose, self.colors, within_box=self.frames == 0)
