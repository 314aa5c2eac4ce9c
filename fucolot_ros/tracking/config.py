"""The tracker's settings and presets."""

from __future__ import annotations

import dataclasses
import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .settings import Setting, Value, setting, walk


@dataclass(frozen=True)
class FilterConfig:
    learning_rate: float = setting(0.02, "Share of each new filter in the running average.", 0.0, 1.0)


@dataclass(frozen=True)
class DetectorConfig:
    enabled: bool = setting(True, "Search the whole image for a lost target.")
    update_periods: tuple[int, ...] = setting(
        (1, 10, 50, 250, 0), "One filter each, updated every so many learned frames; 0 is never.", 0, 100_000
    )
    scales: tuple[float, ...] = setting(
        (1.0, 0.7, 1.2, 0.5, 1.5, 2.0), "Target sizes tried in turn, relative to the last one.", 0.25, 4.0
    )


@dataclass(frozen=True)
class Config:
    """Every setting of a tracker. `Config()` is the `default` preset."""

    filter: FilterConfig = field(default_factory=FilterConfig)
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
                raise ValueError(f"unknown setting {name!r}" + (f": did you mean {hints[0]}?" if hints else ""))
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
