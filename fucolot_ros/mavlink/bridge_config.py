"""The parameters of `mavlink_camera`, the bridge between MAVLink and the tracker."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..geometry.geolocation_config import GeolocationConfig
from ..tracking.settings import setting


@dataclass(frozen=True)
class GimbalConfig:
    """Whether and how the gimbal is kept on the target."""

    enabled: bool = setting(False, "Turn the gimbal to keep the target in the middle of the picture.")
    stop_channel: int = setting(
        0,
        "The RC channel of the pilot's stop switch, or 0 for none. The gimbal is not steered, and no "
        "target is followed, while it is above 1700 µs or cannot be read.",
        0,
        18,
    )
    device_id: int = setting(
        0, "Which gimbal to turn, by its device id. 0 takes the first that a manager announces.", 0, 255
    )
    gain: float = setting(
        3.0,
        "Degrees a second for each degree off centre. Raise it to centre sooner; lower it if the gimbal "
        "overshoots.",
        0.1,
        20.0,
    )
    max_rate: float = setting(
        60.0,
        "The fastest that the line of sight is turned, in degrees a second on each axis. Raise it for close, "
        "fast targets, but not past what the gimbal can do.",
        1.0,
        360.0,
    )
    lag: float = setting(
        0.1,
        "Seconds in which the gimbal reaches two thirds of a new rate. Raise it for a sluggish gimbal.",
        0.0,
        1.0,
    )
    max_age: float = setting(
        1.0,
        "The gimbal is not steered on a picture that is this many seconds old. Lower it to be stricter.",
        0.1,
        2.0,
    )
    trust_stamps: bool = setting(
        True,
        "Take a picture's age from its stamp. Switch it off if the camera's clock is up to a minute behind "
        "this computer's, which looks like late video.",
    )
    image_age: float = setting(
        0.1,
        "The age in seconds that is assumed for a picture whose stamp is zero, of another clock, or not "
        "trusted. Raise it for a slow camera.",
        0.0,
        1.0,
    )
    timeout: float = setting(
        0.2,
        "Seconds without a bearing after which the gimbal is halted. Raise it for a camera of under 10 Hz.",
        0.05,
        2.0,
    )


@dataclass(frozen=True)
class StreamConfig:
    """The video stream that is announced to the station. The bridge does not send it."""

    uri: str = setting(
        "",
        "Where the video is: rtsp://..., udp://:PORT (RTP), mpegts://:PORT or tcp://HOST:PORT. "
        "Left empty, the station keeps its own source.",
    )
    encoding: str = setting("h264", "That video's codec: h264 or h265.")


@dataclass(frozen=True)
class GroundConfig(GeolocationConfig):
    """Whether and how the target is placed on the earth."""

    enabled: bool = setting(
        True, "Send the target's place. Once there is a target, the autopilot is asked for its pose."
    )
    height: float = setting(
        0.0,
        "Metres by which the ground is above ground.reference: under the target, or with a terrain file at "
        "home.",
        -10000.0,
        10000.0,
    )
    reference: str = setting(
        "home",
        "What ground.height counts from: the autopilot's home, or sea_level as the autopilot measures it.",
        choices=("home", "sea_level"),
    )


@dataclass(frozen=True)
class FollowConfig:
    """Whether and when the autopilot is told of the target."""

    enabled: bool = setting(False, "Send FOLLOW_TARGET, so that the pilot can choose the Follow mode.")
    system_id: int = setting(
        200,
        "The system id under which FOLLOW_TARGET is sent. No vehicle or station may have this one.",
        1,
        255,
    )
    max_error: float = setting(
        5.0,
        "A target is not followed while its position may be off by more metres than this (RMS).",
        0.1,
        1000.0,
    )
    max_jump: float = setting(
        20.0,
        "A target that is found more metres than this from where it was last seen must be picked again.",
        1.0,
        10000.0,
    )
    min_height: float = setting(
        5.0,
        "No target is sent while the autopilot's settings would follow it from a height of fewer metres.",
        0.0,
        1000.0,
    )
    terrain: bool = setting(
        False,
        "Send the target's height on ground.terrain, so that the aircraft climbs and dives with it. If not, "
        "the height stays at ground.height.",
    )


@dataclass(frozen=True)
class BridgeConfig:
    """All the parameters of `mavlink_camera`."""

    connection: str = setting(
        "",
        "How to reach the autopilot or station: udpout:HOST:PORT, udpin:HOST:PORT, tcp:HOST:PORT, "
        "tcpin:HOST:PORT or /dev/DEVICE,BAUD.",
    )
    system_id: int = setting(1, "The vehicle's MAVLink system id. It must be the autopilot's.", 1, 255)
    component_id: int = setting(
        100, "This node's MAVLink component id. Change it if a real camera already has this one.", 100, 105
    )
    signing_key_file: str = setting(
        "",
        "A file with a passphrase or 64 hex digits, to sign messages with. Unsigned ones are then dropped.",
    )
    tracker: str = setting("fucolot", "The name of the tracker node that picks are sent to.")
    video_delay: float = setting(
        0.2,
        "Seconds by which the operator's picture is older than the tracker's newest. Raise it if picks land "
        "behind a moving target.",
        0.0,
        10.0,
    )
    offer_capture: bool = setting(
        True, "Claim to take photos, or QGroundControl 5.0 hides its tracking button. None is ever taken."
    )
    stream: StreamConfig = field(default_factory=StreamConfig)
    gimbal: GimbalConfig = field(default_factory=GimbalConfig)
    ground: GroundConfig = field(default_factory=GroundConfig)
    follow: FollowConfig = field(default_factory=FollowConfig)

    def __post_init__(self) -> None:
        if self.gimbal.enabled and self.ground.mount.fixed:
            raise ValueError("gimbal.enabled and ground.mount.fixed cannot both be true of one camera")
        if self.follow.enabled and not self.ground.enabled:
            raise ValueError("follow.enabled needs ground.enabled")
        if self.follow.terrain and not self.ground.terrain:
            raise ValueError("follow.terrain needs a file in ground.terrain")
        if self.follow.enabled and self.follow.system_id == self.system_id:
            raise ValueError("follow.system_id must differ from system_id, or ArduPilot drops the target")
