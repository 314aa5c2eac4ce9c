"""The parameters of `locator_node`."""

from __future__ import annotations

from dataclasses import dataclass

from ..geometry.geolocation_config import GeolocationConfig
from ..tracking.settings import setting


@dataclass(frozen=True)
class LocatorConfig(GeolocationConfig):
    """Those that `mavlink_camera` has too, and its own."""

    ground_height: float = setting(
        0.0,
        "Metres by which the ground is above the odometry's origin: under the target, or with a terrain file "
        "at that origin.",
        -10000.0,
        10000.0,
    )
    odometry_axes: str = setting(
        "auto",
        "Whether the odometry is east-north-up or north-east-down. With auto, a frame whose name ends in "
        "_ned is the second.",
        choices=("auto", "enu", "ned"),
    )
    gimbal_frame: str = setting(
        "auto",
        "What the gimbal's attitude counts from: the world's axes, the horizon and the aircraft's heading, "
        "or the airframe. With auto, its messages say.",
        choices=("auto", "enu", "ned", "heading", "airframe"),
    )
    world_frame: str = setting(
        "map",
        "The frame of the positions if the poses name none, as PX4's, or name base_link, as ArduPilot's.",
    )
    tracker: str = setting("fucolot", "The name of the tracker node whose targets are located.")
    frame_prefix: str = setting(
        "{namespace}target_",
        "A target's tf frame is this and its id. {namespace} stands for the node's, if any, such as uav1/.",
    )
    image_rectified: bool = setting(
        False,
        "As the tracker's. It counts only while no tracker runs to be asked, as with a bag of its outputs.",
    )
