"""The settings with which `locator_node` and `mavlink_camera` both place a target on the ground."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..tracking.settings import setting


@dataclass(frozen=True)
class MountConfig:
    """How the camera sits on the aircraft. It is turned by the yaw, then the pitch, then the roll."""

    fixed: bool = setting(
        False, "The camera is fixed to the airframe at the mount's angles. If not, a gimbal must report them."
    )
    yaw_left: float = setting(0.0, "Degrees by which a fixed camera looks left of the nose.", -180.0, 180.0)
    pitch_down: float = setting(
        0.0, "Degrees by which a fixed camera looks down: 90 is straight down.", -90.0, 180.0
    )
    roll_right: float = setting(
        0.0,
        "Degrees by which a fixed camera is turned clockwise, seen from behind: 180 is upside down.",
        -180.0,
        180.0,
    )
    offset: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0),
        "Metres forward, left and up from the aircraft's reported position to the camera, fixed or not.",
        -50.0,
        50.0,
    )

    def __post_init__(self) -> None:
        if len(self.offset) != 3:
            raise ValueError(f"mount.offset must be three numbers, not {len(self.offset)}")
        if not self.fixed and (self.yaw_left or self.pitch_down or self.roll_right):
            raise ValueError("the mount's angles are for a fixed camera: set mount.fixed to true as well")


@dataclass(frozen=True)
class ErrorConfig:
    """How wrong the inputs may be, as standard deviations. The covariance is only as true as these."""

    attitude: float = setting(
        1.0,
        "The lasting error of the camera's attitude about each axis, in degrees. Raise it for a poor compass "
        "or mount.",
        0.0,
        30.0,
    )
    height: float = setting(
        1.0,
        "The lasting error of the height above the target's ground, in metres. Raise it over uneven land "
        "without a terrain file.",
        0.0,
        1000.0,
    )
    terrain: float = setting(
        3.0,
        "The error of the terrain file's heights, in metres. Raise it for SRTM in mountains or under trees, "
        "and lower it for a laser survey.",
        0.0,
        1000.0,
    )
    jitter: float = setting(
        0.2,
        "The error of the attitude that changes from image to image, in degrees. Raise it if the velocity "
        "is noisy.",
        0.01,
        10.0,
    )


@dataclass(frozen=True)
class GeolocationConfig:
    """All that lies between a box and a position, but for the ground's height."""

    camera_delay: float = setting(
        0.0,
        "Seconds from an image's exposure to its stamp. Raise it for a camera that is stamped on arrival.",
        0.0,
        5.0,
    )
    max_image_age: float = setting(
        3.0,
        "Seconds by which an image may be older than the newest pose. Beyond that, it is taken to be of "
        "another clock.",
        0.5,
        60.0,
    )
    max_pose_gap: float = setting(
        0.3,
        "The most seconds between two poses that an image is placed between. Raise it only for calm flight.",
        0.01,
        5.0,
    )
    min_depression: float = setting(
        10.0,
        "Degrees below the horizon that a target must be. Lower it to get far and poor positions too.",
        1.0,
        89.0,
    )
    target_acceleration: float = setting(
        2.0,
        "How much a target's velocity changes in a second, in m/s. Raise it for a quicker velocity, and "
        "lower it for a smoother one.",
        0.01,
        50.0,
    )
    terrain: str = setting(
        "", "An elevation file, as GeoTIFF or SRTM's .hgt. Left empty, the ground is taken to be level."
    )
    mount: MountConfig = field(default_factory=MountConfig)
    error: ErrorConfig = field(default_factory=ErrorConfig)
