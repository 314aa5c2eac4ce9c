"""The node's parameters without ROS, so that a replay reads the same file in the same way."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..pipeline import PipelineConfig
from ..tracking import PRESETS, SETTINGS, Box, Config, Setting
from ..tracking.resources import check_resources
from ..tracking.settings import Value, overridden, walk
from .transports import MESSAGE_TYPES

LIVE, NEXT_TARGET, READ_ONLY = "Applies live", "Applies from the next target", "Read-only"


@dataclass(frozen=True)
class Definition:
    setting: Setting
    applies: str
    choices: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        """The choices or the range, in words."""
        low, high = self.setting.minimum, self.setting.maximum
        if low is None or high is None:
            return ", ".join(self.choices)
        return f"{'each ' if isinstance(self.setting.default, tuple) else ''}{low:g} to {high:g}"

    def check(self, name: str, value: object) -> Value:
        if name == "roi" and isinstance(value, (list, tuple)):
            value = ",".join(str(item) for item in value)
        checked = self.setting.check(name, value)
        if self.choices and checked not in self.choices:
            raise ValueError(f"{name} must be one of {self.allowed}, not {value!r}")
        return checked


NODE_PARAMETERS: dict[str, Definition] = {
    "image_transport": Definition(
        Setting("raw", "Subscribe to image (raw), or to image/compressed, image/ffmpeg or image/foxglove."),
        READ_ONLY,
        tuple(MESSAGE_TYPES),
    ),
    "image_qos": Definition(
        Setting("auto", "Reliability of the image subscription; auto follows the publisher."),
        LIVE,
        ("auto", "reliable", "best_effort"),
    ),
    "image_rectified": Definition(
        Setting(False, "The images are already undistorted: take the bearing from camera_info's P."), LIVE
    ),
    **{name: Definition(setting, LIVE) for name, setting, _ in walk(PipelineConfig())},
    "autostart": Definition(
        Setting(True, "Configure and activate at once. False leaves the life cycle to a supervisor."),
        READ_ONLY,
    ),
    "camera_clicks": Definition(
        Setting(False, "Take rqt_image_view's clicks on the camera's image too, not only on debug_image."),
        READ_ONLY,
    ),
    "roi": Definition(Setting("", 'A target "x,y,width,height" for the first image.'), READ_ONLY),
    "preset": Definition(
        Setting("default", "Values for every tracker setting that is not set by itself."),
        NEXT_TARGET,
        tuple(PRESETS),
    ),
}
PARAMETERS = NODE_PARAMETERS | {name: Definition(setting, NEXT_TARGET) for name, setting in SETTINGS.items()}


class Settings:
    """Checked parameters, from those that the user set, by dotted name. Raises ValueError."""

    def __init__(self, overrides: Mapping[str, object] | None = None) -> None:
        self.overrides: dict[str, Any] = {}
        for name, value in (overrides or {}).items():
            if name in PARAMETERS:
                self.overrides[name] = PARAMETERS[name].check(name, value)
            elif not belongs_to_ros(name):
                raise ValueError(describe_unknown(name))
        values = {name: each.setting.default for name, each in NODE_PARAMETERS.items()} | self.overrides
        self.tracker = Config.preset(str(values["preset"])).replace(
            {name: value for name, value in self.overrides.items() if name in SETTINGS}
        )
        check_resources(self.tracker)
        self.values: dict[str, Any] = values | self.tracker.as_dict()
        self.pipeline: PipelineConfig = overridden(PipelineConfig(), self.values)
        self.roi = parse_roi(self.values["roi"]) if self.values["roi"].strip() else None


def belongs_to_ros(name: str) -> bool:
    return name in ("use_sim_time", "start_type_description_service") or name.startswith("qos_overrides.")


def describe_unknown(name: str, known: Iterable[str] = PARAMETERS) -> str:
    hints = difflib.get_close_matches(name, known, n=1)
    return f"unknown parameter {name!r}" + (f": did you mean {hints[0]}?" if hints else "")


def parse_roi(text: str) -> Box:
    """Read "x,y,w,h", also with spaces or brackets."""
    try:
        x, y, w, h = (float(part) for part in re.split(r"[,;\s]+", text.strip(" \t\r\n[]()'\"")))
    except ValueError:
        raise ValueError(f"roi must be four numbers x,y,width,height, not {text!r}") from None
    return x, y, w, h
