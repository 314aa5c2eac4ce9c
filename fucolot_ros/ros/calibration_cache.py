"""A camera's lens model, which is built again only when its camera_info really changes."""

from __future__ import annotations

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import CameraInfo

from ..geometry.bearing import Calibration

_END_OF_STAMP = 12  # In a serialized message that starts with a header.


class CalibrationCache:
    """Give `hear` to a raw subscription."""

    def __init__(self) -> None:
        self._info: bytes | None = None
        self._built_for: tuple[bytes, bool] | None = None
        self._calibration: Calibration | None = None
        self._fault = ""

    def hear(self, message: bytes) -> None:
        """Take a serialized CameraInfo."""
        self._info = message

    def get(self, rectified: bool) -> Calibration | None:
        """Return the newest calibration, or None if none has come. An unusable one raises a ValueError."""
        if (info := self._info) is None:
            return None
        if self._built_for != (info[_END_OF_STAMP:], rectified):
            self._built_for, self._calibration = (info[_END_OF_STAMP:], rectified), None
            try:
                self._calibration = Calibration(deserialize_message(info, CameraInfo), rectified)
            except (ValueError, RuntimeError) as error:  # The second is rclpy's, for a garbled message.
                self._fault = str(error)
        if self._calibration is None:
            raise ValueError(self._fault)
        return self._calibration
