"""The parameters of `locator_node`."""

from __future__ import annotations

from dataclasses import dataclass

from ..geometry.geolocation_config import GeolocationConfig
from ..tracking.settings import setting


@dataclass(frozen=True)
class LocatorConfig(GeolocationConfig):
    """Those that `mavlink_camera` has too, and its own."""

    ground_height: float = setting(
        0.0, "The z of the ground under the target, in the odometry's frame, in metres.", -10000.0, 10000.0
    )
    tracker: str = setting("fucolot", "The name of the tracker node whose targets are located.")
    frame_prefix: str = setting(
        "target_", "A target's tf frame is this and its id. Give each of several aircraft its own."
    )
    image_rectified: bool = setting(
        False,
        "As the tracker's. It counts only while no tracker runs to be asked, as with a bag of its outputs.",
    )
