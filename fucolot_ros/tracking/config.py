"""The tracker's settings and presets."""

from __future__ import annotations

import dataclasses
import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .settings import Setting, Value, setting, walk


@dataclass(frozen=True)
class RegionConfig:
    padding: float = setting(
        3.0, "The search region's side is the box's mean side plus this many sizes.", 1.0, 8.0
    )
    pixels: int = setting(200, "The search region is resized to at most this side.", 64, 400)
    max_zoom: float = setting(1.0, "Most that a small target's region is enlarged; 1 is never.", 1.0, 16.0)


@dataclass(frozen=True)
class FeatureConfig:
    color_channels: int = setting(10, "Columns of the colour-name table in use.", 8, 10)
    color_table: str = setting("", "A 32768x10 .npy colour-name table; empty is the built-in one.")


@dataclass(frozen=True)
class FilterConfig:
    learning_rate: float = setting(0.02, "Share of each new filter in the running average.", 0.0, 1.0)
    regularization: float = setting(0.01, "Lambda, the weight of the filter's norm.", 0.0001, 100.0)
    penalties: tuple[float, ...] = setting(
        (5.0, 15.0, 20.0, 20.0), "Mu for each ADMM iteration.", 0.01, 1000.0
    )
    label_width: float = setting(1 / 12, "Sigma of the desired response, in sizes of the box.", 0.02, 0.5)


@dataclass(frozen=True)
class MaskConfig:
    reach: float = setting(2.0, "The mask stays within this many times the box.", 1.0, 4.0)
    pixels: int = setting(1000, "Pixels of the search region when it is segmented.", 256, 40_000)
    color_rate: float = setting(0.04, "Share of each frame in the colour histograms.", 0.0, 1.0)


@dataclass(frozen=True)
class ScaleConfig:
    count: int = setting(33, "Sizes sampled.", 3, 65)
    step: float = setting(1.02, "Ratio between neighbouring sizes.", 1.005, 1.2)
    context: float = setting(1.1, "A sample covers this many times the box.", 1.0, 3.0)
    pixels: int = setting(512, "Most pixels in a sample.", 128, 4096)
    learning_rate: float = setting(0.025, "Share of each frame in the scale filter.", 0.0, 1.0)


@dataclass(frozen=True)
class QualityConfig:
    max_ratio: float = setting(
        2.7, "Tau: uncertain when the mean quality is this many times the frame's.", 1.0, 100.0
    )
    history: int = setting(100, "Confident frames in the mean quality.", 5, 10_000)


@dataclass(frozen=True)
class DetectorConfig:
    enabled: bool = setting(True, "Search the whole image for a lost target.")
    update_periods: tuple[int, ...] = setting(
        (1, 10, 50, 250, 0), "One filter each, updated every so many learned frames; 0 is never.", 0, 100_000
    )
    scales: tuple[float, ...] = setting(
        (1.0, 0.7, 1.2, 0.5, 1.5, 2.0), "Target sizes tried in turn, relative to the last one.", 0.25, 4.0
    )
    prior_width: float = setting(
        1.0, "Sigma of the motion prior when the target is lost, in box sides.", 0.1, 100.0
    )
    prior_growth: float = setting(1.05, "Growth of that sigma with each frame.", 1.0, 2.0)


@dataclass(frozen=True)
class Config:
    """Every setting of a tracker. `Config()` is the `default` preset."""

    region: RegionConfig = field(default_factory=RegionConfig)
    features: FeatureConfig = field(default_factory=FeatureConfig)
    filter: FilterConfig = field(default_factory=FilterConfig)
    mask: MaskConfig = field(default_factory=MaskConfig)
    scale: ScaleConfig = field(default_factory=ScaleConfig)
    quality: QualityConfig = field(default_factory=QualityConfig)
    detector: DetectorConfig = field(default_factory=DetectorConfig)

    def __post_init__(self) -> None:
        for name, definition, value in walk(self):
            definition.check(name, value)

    @classmethod
    def preset(cls, name: str) -> Config:
        """Return the settings called `name`, one of `PRESETS`."""
        if name not in PRESETS:
            raise ValueError(f"unknown preset {name!r}: choose {' or '.join(PRESETS)}")
        return cls().replace(PRESETS[name])

    def replace(self, values: Mapping[str, object]) -> Config:
        """Return a copy with some settings changed, by dotted name: `{"detector.enabled": False}`."""
        groups: dict[str, Any] = {}
        for name, value in values.items():
            if name not in SETTINGS:
                hints = difflib.get_close_matches(str(name), SETTINGS, n=1)
                raise ValueError(
                    f"unknown setting {name!r}" + (f": did you mean {hints[0]}?" if hints else "")
                )
            group, key = name.split(".")
            current = groups.get(group, getattr(self, group))
            groups[group] = dataclasses.replace(current, **{key: SETTINGS[name].check(name, value)})
        return dataclasses.replace(self, **groups)

    def as_dict(self) -> dict[str, Value]:
        """Return every setting by its dotted name."""
        return {name: value for name, _, value in walk(self)}


SETTINGS: dict[str, Setting] = {name: definition for name, definition, _ in walk(Config())}

PRESETS: dict[str, dict[str, Value]] = {"default": {}, "paper": {}}
"""What each preset changes in the defaults."""
