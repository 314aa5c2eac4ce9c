"""Everything that is known about one target. The stages read and change it, and keep nothing themselves."""

from __future__ import annotations

import math

from .boxes import RotatedBox
from .config import Config
from .features.extractor import FeatureExtractor
from .features.histograms import ColorModel
from .network.box_regressor import BoxRegressor
from .network.sweep import NetworkSweep
from .preprocessing.preprocessed_frame import PreprocessedFrame
from .redetection.detected_objects import DetectedObjects
from .redetection.detector import Detector
from .redetection.distractor_mining import DistractorMiner
from .redetection.filter_bank import FilterBank
from .redetection.proposer import Proposer
from .redetection.scanner import TileScanner
from .redetection.views import Views
from .short_term.axis_filters import RotationFilter, ScaleFilter
from .short_term.correlation_filter import CorrelationFilter
from .short_term.foreground import Foreground
from .short_term.locator import Locator
from .short_term.motion_model import MotionModel
from .short_term.search_region import Patch, SearchRegion
from .short_term.segmentation import Segmenter
from .short_term.update_schedule import UpdateSchedule
from .verification.candidate import Tracklet, TrackletPool
from .verification.fitted_verifier import FittedVerifier
from .verification.gallery import Gallery
from .verification.ratio_test import RatioTest
from .verification.weights import load_weights


class TargetState:
    """The models of one target, learned from the frame in which it was marked (section 3.5).

    No model refers back to this object or changes another, so what is listed here is all there is.
    """

    def __init__(self, frame: PreprocessedFrame, box: RotatedBox, config: Config) -> None:
        # Fixed by the first box.
        self.config = config
        self.features = FeatureExtractor.for_target(frame, box, config.features)
        self.region = SearchRegion(box, self.features, config.region, config.filter.economical)
        self.segmenter = Segmenter(self.region, config.mask)
        self.locator = Locator(self.region, config)
        self.scanner = TileScanner(self.region, config)

        # What the target looks like.
        self.schedule = UpdateSchedule(config.filter.economical)
        self.colors = ColorModel(frame, box)
        self.scale = ScaleFilter(frame, box, self.features, config.scale)
        self.rotation_filter = (
            RotationFilter(frame, box, self.features, config.scale) if config.motion.follow_camera else None
        )
        self.regressor = (
            BoxRegressor(frame, box, config.network, config.threads) if config.uses_network else None
        )
        patch = self.region.sample(frame, box)
        mask = self.segmenter.mask(frame, box, self.colors, within_box=True)
        self.filter = CorrelationFilter(patch.spectrum, mask, self.region, config.filter)
        self.bank = FilterBank(self.filter.coefficients, config.detector)
        weights = load_weights(config.evidence.weights) if config.evidence.fitted else None
        # Weights that were not fitted for the network's search would take strangers from it.
        sweeps = config.searches_with_network and weights is not None and weights.search is not None
        self.views = Views(frame, box, wide=sweeps)

        # What else looks like it.
        self.distractor_miner = DistractorMiner(self.scanner)
        self.gallery = self._first_gallery(frame, patch) if config.uses_gallery else None

        # Where it is.
        self.motion = MotionModel(box, config.motion)
        self.foreground = Foreground(patch, self.region) if config.uses_foreground else None
        self.tracklet = Tracklet(box, logit=math.inf)
        """The tracklet that is, or last was, reported as the target."""
        self.tracklets = TrackletPool()
        """Those that may be the target, while it is lost."""
        self.detected = DetectedObjects()
        self.proposers: list[Proposer] = [
            self.detected,
            Detector(self.scanner, config.detector, config.threads),
        ]
        """Each keeps the progress of its search from frame to frame."""
        self.sweep: NetworkSweep | None = None
        if self.regressor and sweeps:
            self.sweep = NetworkSweep(self.regressor, config.network.budget, config.threads)
            self.proposers.append(self.sweep)

        # Its usual measurements, which the verifier keeps. This comes last: the cues use the models above.
        self.verifier = FittedVerifier(self, frame, box, weights) if weights else RatioTest(config.evidence)

    @property
    def lost(self) -> bool:
        """Whether the target was lost in the last frame."""
        return self.motion.frames_lost > 0

    def restart_search(self) -> None:
        """Begin a new search, from the target's own tracklet."""
        for proposer in self.proposers:
            proposer.restart()
        self.views.forget_untrusted()
        if self.gallery:
            self.gallery.forget_recent()
        self.tracklets = TrackletPool([self.tracklet])

    def change_resolution(self, before: tuple[int, int], now: tuple[int, int]) -> None:
        """Carry the positions over to images of another width and height."""
        self.motion.stretch(now[0] / before[0], now[1] / before[1])
        self.tracklet.box = self.motion.guess
        if self.foreground:
            self.foreground.forget_views()
        self.restart_search()

    def _first_gallery(self, frame: PreprocessedFrame, patch: Patch) -> Gallery:
        """Learn the distractors of the first frame at once: the target may be hidden in the next."""
        box = patch.box
        gallery = Gallery(frame, box, self.features)
        second_peak = self.locator.runner_up(
            self.locator.locate(frame, patch, [self.filter.padded], self.colors)
        )
        mined = self.distractor_miner.mine(frame, self.filter.coefficients, self.colors, box)
        gallery.learn_distractors(frame, [second_peak, *mined], box, at_once=True)
        gallery.advance()
        return gallery
