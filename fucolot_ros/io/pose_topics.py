"""Which of a bag's topics are the locator's inputs."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping

from .recording import Channel

OPTIONS = {
    "odometry": "--pose-topic",
    "gimbal_attitude": "--gimbal-topic",
    "aircraft_attitude": "--attitude-topic",
    "fix": "--fix-topic",
}
"""What names each input's topic."""
_NOT_MEASURED = re.compile(
    r"fucolot_locator/|/in/|odometry/out|vision_pose|mocap|setpoint|reference|goal|initialpose|cmd|command"
)
"""Our own results, and what is sent to an autopilot. Played again, the second could move a real aircraft."""


def choose_pose_topics(
    channels: Collection[Channel],
    types: Mapping[str, Collection[str]],
    named: Mapping[str, str | None],
    on_doubt: Callable[[str], None],
) -> dict[str, Channel]:
    """Return a channel for each input that has one: that which is `named`, or else the only one that fits.

    `types` are those that each input takes. `on_doubt` is told of an input that several channels fit.
    """
    chosen: dict[str, Channel] = {}
    for name in filter(types.__contains__, OPTIONS):
        fitting = sorted(each for each in channels if each[1] in types[name] and each not in chosen.values())
        if topic := named.get(name):
            candidates = [each for each in fitting if each[0].strip("/") == topic.strip("/")][:1]
            if not candidates:
                taken = " or ".join(types[name])
                raise ValueError(f"{OPTIONS[name]}: no {taken} on {topic}; there is on: {_listed(fitting)}")
        else:
            candidates = _likely(
                name, [each for each in fitting if not _NOT_MEASURED.search(each[0])], chosen
            )
        if len(candidates) > 1:
            on_doubt(f"choose the {name} with {OPTIONS[name]}: {_listed(candidates)}")
        elif candidates:
            chosen[name] = candidates[0]
    return chosen


def _likely(name: str, fitting: list[Channel], chosen: Mapping[str, Channel]) -> list[Channel]:
    if name == "gimbal_attitude":
        # A vector may as well be a velocity, a magnetic field or our own bearing.
        by_name = [each for each in fitting if "gimbal" in each[0].lower()]
        return by_name or [each for each in fitting if not each[1].endswith("Vector3Stamped")]
    if name == "aircraft_attitude":
        return fitting if chosen.get("odometry", ("", ""))[1].endswith("PositionFused") else []
    return fitting


def _listed(channels: list[Channel]) -> str:
    return ", ".join(topic for topic, _ in channels) or "no topic"
