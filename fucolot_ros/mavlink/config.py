"""The parameters of `mavlink_camera`."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..tracking.settings import setting


@dataclass(frozen=True)
class GimbalConfig:
    enabled: bool = setting(False, "Turn the gimbal to keep the target in the middle of the picture.")
    device_id: int = setting(0, "The gimbal's device id; 0 is the first that a manager announces.", 0, 255)
    gain: float = setting(3.0, "Degrees a second for each degree off centre.", 0.1, 20.0)
    max_rate: float = setting(60.0, "Degrees a second, on each axis.", 1.0, 360.0)
    lag: float = setting(0.1, "Seconds in which the gimbal reaches two thirds of a new rate.", 0.0, 1.0)
    image_age: float = setting(
        0.1, "Seconds from exposure to bearing, where the stamps are not this computer's time.", 0.0, 1.0
    )
    timeout: float = setting(0.2, "Seconds without a bearing after which the rates are zero.", 0.05, 2.0)


@dataclass(frozen=True)
class StreamConfig:
    uri: str = setting("", "Video to announce: rtsp://..., udp://:PORT (RTP), mpegts://:PORT or tcp://....")
    encoding: str = setting("h264", "That video's codec: h264 or h265.")


@dataclass(frozen=True)
class BridgeConfig:
    connection: str = setting(
        "", "udpout:HOST:PORT, udpin:HOST:PORT, tcp:HOST:PORT, tcpin:HOST:PORT or /dev/DEVICE,BAUD."
    )
    system_id: int = setting(1, "The vehicle's MAVLink system id.", 1, 255)
    component_id: int = setting(100, "Ours; it must differ from that of any real camera.", 100, 105)
    signing_key_file: str = setting("", "A passphrase or 64 hex digits. Unsigned messages are then dropped.")
    tracker: str = setting("fucolot", "The tracker node's name.")
    video_delay: float = setting(
        0.2, "Seconds by which the operator's picture is older than the tracker's newest.", 0.0, 10.0
    )
    offer_capture: bool = setting(
        True, "Claim to take photos, or QGroundControl 5.0 hides its tracking button. None is ever taken."
    )
    stream: StreamConfig = field(default_factory=StreamConfig)
    gimbal: GimbalConfig = field(default_factory=GimbalConfig)
