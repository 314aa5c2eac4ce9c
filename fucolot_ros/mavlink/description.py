"""What the camera says of itself when a station asks."""

from __future__ import annotations

import math
from collections.abc import Callable
from urllib.parse import urlsplit

from .bridge_config import BridgeConfig, StreamConfig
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
_RUNNING = (mav.VIDEO_STREAM_STATUS_FLAGS_RUNNING, 0, 0, 0, 0, 0, 0)
"""A stream's flags, and its unknown frame rate, width, height, bit rate, rotation and field of view."""


class CameraDescription:
    """Sends each message in which a camera describes itself. It raises ValueError for a bad `stream`."""

    def __init__(self, link: Link, config: BridgeConfig, locates: bool) -> None:
        self._send = link.send
        self._stream = _announced_stream(config.stream) if config.stream.uri else None
        self._flags = mav.CAMERA_CAP_FLAGS_HAS_TRACKING_POINT | mav.CAMERA_CAP_FLAGS_HAS_TRACKING_RECTANGLE
        if config.offer_capture:
            self._flags |= mav.CAMERA_CAP_FLAGS_CAPTURE_IMAGE
        if locates:
            self._flags |= mav.CAMERA_CAP_FLAGS_HAS_TRACKING_GEO_STATUS
        if self._stream:
            self._flags |= mav.CAMERA_CAP_FLAGS_HAS_VIDEO_STREAM

    def senders(self) -> dict[int, Callable[[int], None]]:
        """Return what sends each message, by its id. It takes the milliseconds since the start."""
        senders: dict[int, Callable[[int], None]] = {
            mav.MAVLINK_MSG_ID_CAMERA_INFORMATION: self._send_information,
            mav.MAVLINK_MSG_ID_CAMERA_SETTINGS: self._send_settings,
            mav.MAVLINK_MSG_ID_STORAGE_INFORMATION: self._send_storage,
            mav.MAVLINK_MSG_ID_CAMERA_CAPTURE_STATUS: self._send_capture_status,
        }
        if self._stream:  # Only then, because it overwrites the video source that the operator has set.
            senders[mav.MAVLINK_MSG_ID_VIDEO_STREAM_INFORMATION] = self._send_stream_information
            senders[mav.MAVLINK_MSG_ID_VIDEO_STREAM_STATUS] = self._send_stream_status
        return senders

    def _send_information(self, uptime: int) -> None:
        self._send.camera_information_send(
            uptime,
            vendor_name=list(b"fucolot_ros".ljust(32, b"\0")),
            model_name=list(b"FuCoLoT tracker".ljust(32, b"\0")),
            firmware_version=0,
            focal_length=math.nan,
            sensor_size_h=math.nan,
            sensor_size_v=math.nan,
            resolution_h=0,
            resolution_v=0,
            lens_id=0,
            flags=self._flags,
            cam_definition_version=0,
            cam_definition_uri=b"",
        )

    def _send_settings(self, uptime: int) -> None:
        self._send.camera_settings_send(
            uptime, mav.CAMERA_MODE_IMAGE, zoomLevel=math.nan, focusLevel=math.nan
        )

    def _send_storage(self, uptime: int) -> None:
        self._send.storage_information_send(uptime, 1, 0, mav.STORAGE_STATUS_NOT_SUPPORTED, 0, 0, 0, 0, 0)

    def _send_capture_status(self, uptime: int) -> None:
        self._send.camera_capture_status_send(uptime, 0, 0, 0, 0, 0)

    def _send_stream_information(self, uptime: int) -> None:
        assert self._stream
        kind, uri, encoding = self._stream
        self._send.video_stream_information_send(1, 1, kind, *_RUNNING, b"camera", uri, encoding)

    def _send_stream_status(self, uptime: int) -> None:
        self._send.video_stream_status_send(1, *_RUNNING)


def _announced_stream(config: StreamConfig) -> tuple[int, bytes, int]:
    """Return its type, URI and encoding. The errors do not quote the URI, which may hold a password."""
    if config.encoding not in _ENCODINGS:
        raise ValueError(f"stream.encoding must be h264 or h265, not {config.encoding!r}")
    try:
        parts = urlsplit(config.uri)
        kind, port = _STREAM_TYPES[parts.scheme], parts.port
    except (ValueError, KeyError):
        raise ValueError("stream.uri must be rtsp://..., udp://:PORT, mpegts://:PORT or tcp://...") from None
    if parts.scheme != "rtsp" and not port:
        raise ValueError("stream.uri needs a port")
    # A station listens on a UDP stream's port, but takes any other URI as it is.
    uri = (config.uri if parts.scheme in ("rtsp", "tcp") else str(port)).encode()
    if len(uri) > _MAX_URI:
        raise ValueError(f"stream.uri has {len(uri)} bytes; the limit is {_MAX_URI}")
    return kind, uri, _ENCODINGS[config.encoding]
