"""The tracker's settings and presets. docs/method.md says how the parts fit together."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field

from .settings import Setting, Value, overridden, setting, walk


@dataclass(frozen=True)
class RegionConfig:
    padding: float = setting(
        2.5, "The search region's side is the box's mean side plus this many sizes.", 1, 8
    )
    pixels: int = setting(144, "The search region is resized to at most this side.", 64, 400)
    max_zoom: float = setting(8.0, "Most that a small target's region is enlarged; 1 is never.", 1, 16)


@dataclass(frozen=True)
class FeatureConfig:
    color_channels: int = setting(9, "Columns of the colour-name table in use.", 8, 10)
    color_table: str = setting("", "A 32768x10 .npy colour-name table; empty is the built-in one.")
    faint_edges: float = setting(16.0, "Gradients below this many gray levels fade out; 0 keeps all.", 0, 255)
    gray_levels: bool = setting(True, "On a gray camera, use brightness where colour would be used.")
    steady_light: bool = setting(True, "Undo changes of exposure, white balance and polarity.")
    remove_overlays: bool = setting(True, "Paint out sights and text that are burned into the video.")


@dataclass(frozen=True)
class FilterConfig:
    learning_rate: float = setting(0.04, "Share of each frame in the filter's running average.", 0, 1)
    regularization: float = setting(0.01, "Lambda, the weight of the filter's norm.", 0.0001, 100)
    penalties: tuple[float, ...] = setting((5.0, 20.0), "Mu for each ADMM iteration.", 0.01, 1000)
    label_width: float = setting(1 / 12, "Sigma of the desired response, in sizes of the box.", 0.02, 0.5)
    joint_share: float = setting(0.75, "Share of a second filter, trained on all channels at once.", 0, 1)
    color_weight: float = setting(0.3, "Weight of the target's colours in the response.", 0, 2)
    quick_start: bool = setting(True, "Learn faster from a target's first frames.")
    economical: bool = setting(
        True, "Warm-start ADMM, reuse features, let parts learn in turns, and do less for a sure target."
    )


@dataclass(frozen=True)
class MaskConfig:
    reach: float = setting(1.3, "The mask stays within this many times the box.", 1, 4)
    pixels: int = setting(1300, "Pixels of the search region when it is segmented.", 256, 40_000)
    color_rate: float = setting(0.04, "Share of each frame in the colour histograms.", 0, 1)


@dataclass(frozen=True)
class ScaleConfig:
    count: int = setting(7, "Sizes sampled.", 3, 65)
    step: float = setting(1.09, "Ratio between neighbouring sizes.", 1.005, 1.2)
    context: float = setting(1.1, "A sample covers this many times the box.", 1, 3)
    pixels: int = setting(1024, "Most pixels in a sample.", 128, 4096)
    learning_rate: float = setting(0.03, "Share of each frame in the scale filter.", 0, 1)
    responsive: bool = setting(True, "Compare only how the samples differ, in colour too.")
    aspect: bool = setting(True, "Let the box change shape.")


@dataclass(frozen=True)
class MotionConfig:
    follow_camera: bool = setting(True, "Move the search region and the prior with the whole image.")
    momentum: float = setting(0.7, "Share of the target's velocity that is expected to go on.", 0, 1)
    center_bias: float = setting(0.4, "Preference for the expected place: 1 / sigma, in sizes.", 0, 4)
    prior_growth: float = setting(1.08, "Growth of the motion prior's sigma with each lost frame.", 1, 2)
    heavy_tails: bool = setting(True, "The motion prior only prefers near places; off, it is a Gaussian.")


@dataclass(frozen=True)
class EvidenceConfig:
    max_ratio: float = setting(2.7, "Tau: quality speaks against a box below the mean over this.", 1, 100)
    history: int = setting(40, "Learned frames in the mean quality and the other baselines.", 5, 10_000)
    color_weight: float = setting(2.0, "Weight of the box's colour against its surroundings.", 0, 20)
    gallery_weight: float = setting(5.0, "Weight of being more like the target than its look-alikes.", 0, 20)
    backtrack_weight: float = setting(2.5, "Weight of the forward-backward check.", 0, 20)
    stillness: bool = setting(True, "Distrust a box that has stopped moving against its background.")
    second_opinion: bool = setting(True, "In doubt, also weigh the expected place and the second peak.")
    tolerance: float = setting(1.2, "Added to the evidence. Lower says lost sooner and found later.", -10, 10)
    min_visible: float = setting(0.55, "Lost when less of the box than this is in the image.", 0, 1)
    caution: float = setting(2.5, "Evidence needed to learn at the full rate; 0 is whenever held.", 0, 10)
    probation: float = setting(3.0, "Evidence that a re-detection must gather; 0 accepts at once.", 0, 20)
    appeal: bool = setting(
        True, "After a re-detection, go on looking for a better match to the earlier views."
    )
    weights: str = setting("", "A file from `fucolot fit` that weighs the signs; empty is the built-in one.")

    @property
    def fitted(self) -> bool:
        """With every other sign switched off, the paper's ratio test decides instead of the fitted model."""
        return bool(self.color_weight or self.gallery_weight or self.backtrack_weight or self.stillness)


@dataclass(frozen=True)
class DetectorConfig:
    enabled: bool = setting(True, "Search the whole image for a lost target.")
    update_periods: tuple[int, ...] = setting(
        (1, 15, 0), "One filter each, updated every so many trainings; 0 is never.", 0, 100_000
    )
    learning_rate: float = setting(0.3, "Share of the newest filter in each such update.", 0, 1)
    scales: tuple[float, ...] = setting(
        (1.0, 1.4, 0.7, 1.0, 2.0, 0.5),
        "Image scales tried in turn; 2 finds a target of half the size.",
        0.25,
        4,
    )
    min_side: float = setting(6.0, "A scale that makes a side shorter than this falls back to 1.", 4, 1000)
    budget: int = setting(7_000, "Cells searched a frame; 0 is the whole image each frame.", 0, 10_000_000)
    coarse: bool = setting(True, "Search at half the resolution; candidates are verified at the full one.")
    all_filters: bool = setting(True, "Try every filter on each frame; off, they take turns.")
    border_window: bool = setting(False, "Fade the image's borders and accept no re-detection there.")
    candidates: int = setting(2, "Places verified a frame.", 1, 10)


@dataclass(frozen=True)
class NetworkConfig:
    enabled: bool = setting(False, "Take NanoTrack's advice on the box, and weigh its opinion.")
    folder: str = setting("", "Where its files are; empty is where `fucolot model install` puts them.")


@dataclass(frozen=True)
class Config:
    """Every setting of a tracker. `Config()` is the `default` preset."""

    region: RegionConfig = field(default_factory=RegionConfig)
    features: FeatureConfig = field(default_factory=FeatureConfig)
    filter: FilterConfig = field(default_factory=FilterConfig)
    mask: MaskConfig = field(default_factory=MaskConfig)
    scale: ScaleConfig = field(default_factory=ScaleConfig)
    motion: MotionConfig = field(default_factory=MotionConfig)
    evidence: EvidenceConfig = field(default_factory=EvidenceConfig)
    detector: DetectorConfig = field(default_factory=DetectorConfig)
    network: NetworkConfig = field(default_factory=NetworkConfig)

    def __post_init__(self) -> None:
        for name, definition, value in walk(self):
            definition.check(name, value)

    @classmethod
    def preset(cls, name: str) -> Config:
        """Return the settings called `name`, one of `PRESETS`."""
        if name not in PRESETS:
            raise ValueError(f"unknown preset {name!r}: choose one of {', '.join(PRESETS)}")
        return cls().replace(PRESETS[name])

    def replace(self, values: Mapping[str, object]) -> Config:
        """Return a copy with some settings changed, by dotted name: `{"detector.enabled": False}`."""
        for name in values:
            if name not in SETTINGS:
                hints = difflib.get_close_matches(str(name), SETTINGS, n=1)
                raise ValueError(
                    f"unknown setting {name!r}" + (f": did you mean {hints[0]}?" if hints else "")
                )
        return overridden(self, values)

    def as_dict(self) -> dict[str, Value]:
        """Return every setting by its dotted name."""
        return {name: value for name, _, value in walk(self)}


SETTINGS: dict[str, Setting] = {name: definition for name, definition, _ in walk(Config())}

_PAPER: dict[str, Value] = {
    "region.padding": 3.0,
    "region.pixels": 200,
    "region.max_zoom": 1.0,
    "features.color_channels": 10,
    "features.faint_edges": 0.0,
    "features.gray_levels": False,
    "features.steady_light": False,
    "features.remove_overlays": False,
    "filter.learning_rate": 0.02,
    "filter.regularization": 0.01,
    "filter.penalties": (5.0, 15.0, 20.0, 20.0),
    "filter.label_width": 1 / 12,
    "filter.joint_share": 0.0,
    "filter.color_weight": 0.0,
    "filter.quick_start": False,
    "filter.economical": False,
    "mask.reach": 2.0,
    "mask.pixels": 1000,
    "mask.color_rate": 0.04,
    "scale.count": 33,
    "scale.step": 1.02,
    "scale.context": 1.1,
    "scale.pixels": 512,
    "scale.learning_rate": 0.025,
    "scale.responsive": False,
    "scale.aspect": False,
    "motion.follow_camera": False,
    "motion.momentum": 0.0,
    "motion.center_bias": 0.0,
    "motion.prior_growth": 1.05,
    "motion.heavy_tails": False,
    "evidence.max_ratio": 2.7,
    "evidence.history": 100,
    "evidence.color_weight": 0.0,
    "evidence.gallery_weight": 0.0,
    "evidence.backtrack_weight": 0.0,
    "evidence.stillness": False,
    "evidence.second_opinion": False,
    "evidence.tolerance": 0.0,
    "evidence.min_visible": 0.0,
    "evidence.caution": 0.0,
    "evidence.probation": 0.0,
    "evidence.appeal": False,
    "detector.update_periods": (1, 10, 50, 250, 0),
    "detector.learning_rate": 0.02,
    "detector.scales": (1.0, 0.7, 1.2, 0.5, 1.5, 2.0),
    "detector.min_side": 15.0,
    "detector.budget": 0,
    "detector.coarse": False,
    "detector.all_filters": False,
    "detector.border_window": True,
    "detector.candidates": 1,
}

PRESETS: dict[str, dict[str, Value]] = {"default": {}, "assisted": {"network.enabled": True}, "paper": _PAPER}
"""What each preset sets, over the defaults."""
