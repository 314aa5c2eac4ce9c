"""What the camera says of itself when a station asks."""

from __future__ import annotations

import math
from collections.abc import Callable
from urllib.parse import urlsplit

from .config import BridgeConfig, StreamConfig
from .dialect import mav
from .link import Link

OLDER_REQUESTS = {
    mav.MAV_CMD_REQUEST_CAMERA_INFORMATION: mav.MAVLINK_MSG_ID_CAMERA_INFORMATION,
    mav.MAV_CMD_REQUEST_CAMERA_SETTINGS: mav.MAVLINK_MSG_ID_CAMERA_SETTINGS,
    mav.MAV_CMD_REQUEST_STORAGE_INFORMATION: mav.MAVLINK_MSG_ID_STORAGE_INFORMATION,
    mav.MAV_CMD_REQUEST_CAMERA_CAPTURE_STATUS: mav.MAVLINK_MSG_ID_CAMERA_CAPTURE_STATUS,
    mav.MAV_CMD_REQUEST_VIDEO_STREAM_INFORMATION: mav.MAVLINK_MSG_ID_VIDEO_STREAM_INFORMATION,
    mav.MAV_CMD_REQUEST_VIDEO_STREAM_STATUS: mav.MAVLINK_MSG_ID_VIDEO_STREAM_STATUS,
}
"""Commands from before REQUEST_MESSAGE, and the message that each asks for."""
_STREAM_TYPES = {"rtsp": 0, "udp": 1, "tcp": 2, "mpegts": 3}
_ENCODINGS = {"h264": 1, "h265": 2}
_MAX_URI = 159


def descriptions(link: Link, config: BridgeConfig) -> dict[int, Callable[[int], None]]:
    """Return what sends each message, by its id. It takes the milliseconds since the start."""
    send, unknown = link.send, math.nan
    flags = mav.CAMERA_CAP_FLAGS_HAS_TRACKING_POINT | mav.CAMERA_CAP_FLAGS_HAS_TRACKING_RECTANGLE
    flags |= mav.CAMERA_CAP_FLAGS_CAPTURE_IMAGE * config.offer_capture
    flags |= mav.CAMERA_CAP_FLAGS_HAS_VIDEO_STREAM * bool(config.stream.uri)
    names = [list(name.ljust(32, b"\0")) for name in (b"fucolot_ros", b"FuCoLoT tracker")]
    senders: dict[int, Callable[[int], None]] = {
        mav.MAVLINK_MSG_ID_CAMERA_INFORMATION: lambda time: send.camera_information_send(
            time, *names, 0, unknown, unknown, unknown, 0, 0, 0, flags, 0, b""
        ),
        mav.MAVLINK_MSG_ID_CAMERA_SETTINGS: lambda time: send.camera_settings_send(
            time, mav.CAMERA_MODE_IMAGE, unknown, unknown
        ),
        mav.MAVLINK_MSG_ID_STORAGE_INFORMATION: lambda time: send.storage_information_send(
            time, 1, 0, mav.STORAGE_STATUS_NOT_SUPPORTED, 0, 0, 0, 0, 0
        ),
        mav.MAVLINK_MSG_ID_CAMERA_CAPTURE_STATUS: lambda time: send.camera_capture_status_send(
            time, 0, 0, 0, 0, 0
        ),
    }
    if config.stream.uri:  # Only then, because it overwrites the video source that the operator has set.
        kind, uri, encoding = _stream(config.stream)
        state = (mav.VIDEO_STREAM_STATUS_FLAGS_RUNNING, 0, 0, 0, 0, 0, 0)
        senders[mav.MAVLINK_MSG_ID_VIDEO_STREAM_INFORMATION] = lambda _: send.video_stream_information_send(
            1, 1, kind, *state, b"camera", uri, encoding
        )
        senders[mav.MAVLINK_MSG_ID_VIDEO_STREAM_STATUS] = lambda _: send.video_stream_status_send(1, *state)
    return senders


def _stream(config: StreamConfig) -> tuple[int, bytes, int]:
    """The errors do not quote the URI, which may hold a password."""
    if config.encoding not in _ENCODINGS:
        raise ValueError(f"stream.encoding must be h264 or h265, not {config.encoding!r}")
    try:
        parts = urlsplit(config.uri)
        kind, port = _STREAM_TYPES[parts.scheme], parts.port
    except (ValueError, KeyError):
        raise ValueError("stream.uri must be rtsp://..., udp://:PORT, mpegts://:PORT or tcp://...") from None
    if parts.scheme != "rtsp" and not port:
        raise ValueError("stream.uri needs a port")
    uri = {"rtsp": config.uri, "tcp": parts.netloc}.get(parts.scheme, str(port)).encode()
    if len(uri) > _MAX_URI:
        raise ValueError(f"stream.uri has {len(uri)} bytes; the limit is {_MAX_URI}")
    return kind, uri, _ENCODINGS[config.encoding]
