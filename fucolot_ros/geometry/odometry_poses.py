"""The camera's pose from an aircraft's odometry, and from its gimbal's attitude in the same frame."""

from __future__ import annotations

from collections.abc import Sequence

from scipy.spatial.transform import Rotation

from .camera_pose import CameraPose, mounted_camera
from .geolocation_config import GeolocationConfig
from .pose_history import AttitudeHistory, PositionHistory
from .refusal import NoPosition, PoseMissing


class OdometryPoses:
    """Keeps both streams. Times are in seconds, and quaternions are x, y, z and w, by REP 103."""

    def __init__(self, config: GeolocationConfig, ground_height: float) -> None:
        self._mount, self._ground_height = config.mount, ground_height
        self._positions = PositionHistory("odometry", config)
        self._attitudes = AttitudeHistory("odometry", config)
        self._gimbal = AttitudeHistory("gimbal_attitude", config)
        self._frame = ""
        self._gimbal_frame: str | None = None

    def hear_odometry(
        self, time: float, frame: str, position: Sequence[float], orientation: Sequence[float]
    ) -> None:
        """Take the aircraft's pose."""
        if frame != self._frame:
            self._frame = frame
            self._positions.clear()
            self._attitudes.clear()
        self._positions.add(time, position)
        self._attitudes.add(time, orientation)

    def hear_gimbal(self, time: float, frame: str, attitude: Sequence[float]) -> None:
        """Take the camera's attitude. An empty `frame` stands for the odometry's."""
        if frame != self._gimbal_frame:
            self._gimbal_frame = frame
            self._gimbal.clear()
        self._gimbal.add(time, attitude)

    def camera_at(self, time: float) -> CameraPose:
        """Return the camera's pose at that time, or raise NoPosition."""
        self._positions.require(time)
        gimbal = None if self._mount.fixed else self._gimbal_at(time)
        camera = mounted_camera(self._mount, self._positions.at(time), self._attitudes.at(time), gimbal)
        return CameraPose(*camera, self._ground_height, self._frame)

    def _gimbal_at(self, time: float) -> Rotation:
        if self._gimbal_frame is None:
            raise PoseMissing("gimbal_attitude is missing. For a fixed camera, set mount.fixed")
        if self._gimbal_frame not in ("", self._frame):
            raise NoPosition(
                f"gimbal_attitude is in the frame {self._gimbal_frame!r}, and not in the odometry's, "
                f"{self._frame!r}"
            )
        return self._gimbal.at(time)
