"""The node's parameters without ROS, so that a replay reads the same file in the same way."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..pipeline import PipelineConfig
from ..tracking import PRESETS, SETTINGS, Box, Config, Setting
from ..tracking.setting_checks import check_resources
from ..tracking.settings import Value, overridden, walk
from .transports import MESSAGE_TYPES

LIVE, NEXT_TARGET, READ_ONLY = "Applies live", "Applies from the next target", "Read-only"
"""When a change to a parameter takes effect, in the words of its description."""


@dataclass(frozen=True)
class Definition:
    """One parameter: its default, range and description, and when a change applies."""

    setting: Setting
    applies: str

    @property
    def allowed(self) -> str:
        """The choices or the range, in words."""
        low, high = self.setting.minimum, self.setting.maximum
        if low is None or high is None:
            return ", ".join(self.setting.choices)
        span = f"{low:g} to {high:g}"
        return f"each {span}" if isinstance(self.setting.default, tuple) else span

    def check(self, name: str, value: object) -> Value:
        """Return `value` as the parameter's type, or raise a ValueError that names the parameter."""
        if name == "roi" and isinstance(value, (list, tuple)):
            value = ",".join(str(item) for item in value)
        return self.setting.check(name, value)


NODE_PARAMETERS: dict[str, Definition] = {
    "image_transport": Definition(
        Setting(
            "raw",
            "Which of the camera's topics to take: raw is image itself, and the others are "
            "image/compressed, image/ffmpeg and image/foxglove. Choose one of those if the images cross a "
            "network.",
            choices=tuple(MESSAGE_TYPES),
        ),
        READ_ONLY,
    ),
    "image_qos": Definition(
        Setting(
            "auto",
            "Whether lost images are sent again. With auto, they are if the camera offers it. Choose "
            "best_effort if resending clogs a weak link. With reliable, a best-effort camera is not heard.",
            choices=("auto", "reliable", "best_effort"),
        ),
        LIVE,
    ),
    "image_rectified": Definition(
        Setting(
            False,
            "Set it to true if the images are undistorted already, as on image_rect. The bearing then "
            "comes from camera_info's P and R, and not from its K and D.",
        ),
        LIVE,
    ),
    **{name: Definition(setting, LIVE) for name, setting, _ in walk(PipelineConfig())},
    "autostart": Definition(
        Setting(
            True,
            "The node configures and activates itself. Set it to false if a life-cycle supervisor does that.",
        ),
        READ_ONLY,
    ),
    "camera_clicks": Definition(
        Setting(
            False,
            "Set it to true to pick a target by a click on the camera's own image in rqt_image_view. "
            "A click on debug_image always does.",
        ),
        READ_ONLY,
    ),
    "roi": Definition(
        Setting(
            "",
            'A target to follow from the first image, as "x,y,width,height" in pixels. Left empty, the '
            "node waits to be given one.",
        ),
        READ_ONLY,
    ),
    "target_file": Definition(
        Setting(
            "",
            "A file in which the node keeps its targets, to search for them again after a restart. They then "
            "take the place of roi, and none is selected. Left empty, nothing is kept.",
        ),
        READ_ONLY,
    ),
    "preset": Definition(
        Setting(
            "default",
            "Gives every tracker setting that you do not set yourself. Choose assisted to add a small "
            "neural network, which is more accurate and slower, or paper for the method as published.",
            choices=tuple(PRESETS),
        ),
        NEXT_TARGET,
    ),
}
"""The parameters that are not settings of the tracker."""
PARAMETERS = NODE_PARAMETERS | {name: Definition(setting, NEXT_TARGET) for name, setting in SETTINGS.items()}
"""Every parameter of the node, by its dotted name."""


class Settings:
    """A complete and checked set of parameters, made from those that the user set.

    `overrides` are the user's, and `values` has every parameter, both by dotted name. `tracker`, `pipeline`
    and `roi` give the same in the form that the code takes. An unknown name or a bad value raises a
    ValueError.
    """

    def __init__(self, overrides: Mapping[str, object] | None = None) -> None:
        self.overrides: dict[str, Any] = {}
        for name, value in (overrides or {}).items():
            if name in PARAMETERS:
                self.overrides[name] = PARAMETERS[name].check(name, value)
            elif not belongs_to_ros(name):
                raise ValueError(describe_unknown(name))
        defaults = {name: definition.setting.default for name, definition in NODE_PARAMETERS.items()}
        values = defaults | self.overrides
        tracker_overrides = {name: value for name, value in self.overrides.items() if name in SETTINGS}
        self.tracker = Config.preset(str(values["preset"])).replace(tracker_overrides)
        check_resources(self.tracker)
        self.values: dict[str, Any] = values | self.tracker.as_dict()
        self.pipeline: PipelineConfig = overridden(PipelineConfig(), self.values)
        self.roi = parse_roi(self.values["roi"]) if self.values["roi"].strip() else None


def belongs_to_ros(name: str) -> bool:
    """Return whether ROS itself declares this parameter, on any node."""
    return name in ("use_sim_time", "start_type_description_service") or name.startswith("qos_overrides.")


def describe_unknown(name: str, known: Iterable[str] = PARAMETERS) -> str:
    """Return the message for an unknown parameter, with the nearest known name if one is near."""
    hints = difflib.get_close_matches(name, known, n=1)
    return f"unknown parameter {name!r}" + (f": did you mean {hints[0]}?" if hints else "")


def parse_roi(text: str) -> Box:
    """Return the box in "x,y,w,h", which may also have spaces or brackets. Raises a ValueError."""
    try:
        x, y, w, h = (float(part) for part in re.split(r"[,;\s]+", text.strip(" \t\r\n[]()'\"")))
    except ValueError:
        raise ValueError(f"roi must be four numbers x,y,width,height, not {text!r}") from None
    return x, y, w, h
