"""The poses, fixes and gimbal attitudes that autopilots publish, each read by its own conventions.

A message is anything with the fields of its type, so it may come from rclpy or from a bag.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..geometry.axes import has_z_down
from ..geometry.georeference import UNSTATED_ERROR, EarthPlace
from ..geometry.odometry_poses import GimbalFrame, OdometryFrame, OdometryPoses
from ..pipeline.frame import to_nanoseconds
from .locator_config import LocatorConfig

_PX4_NED, _PX4_ANY_HEADING = 1, 2
"""VehicleOdometry's pose_frame."""
_YAW_LOCK, _YAW_FROM_HEADING, _YAW_FROM_NORTH = 16, 32, 64
"""MAVLink's GIMBAL_DEVICE_FLAGS. mavros passes on all, though it names only the first."""
_SPOILS_ATTITUDE = 8 | 128 | 256
"""GIMBAL_DEVICE_ERROR_FLAGS: the encoders, the link, and a calibration that is running."""
_NO_FIX = -1
"""Of NavSatStatus. A driver that sets no status sends 0, or since Jazzy -2."""
_HIGHEST_FIX = 1e5
_LARGEST_ANGLE = math.tau + 0.01
_LONGEST_REPEAT = 0.3
"""Seconds. A driver may publish a measurement several times before it has the next."""
_CLEAR_SPEED, _CLEAR_TURN = 1.0, math.radians(3)
"""Metres and radians a second that are more than a sensor's bias."""


class PoseReader:
    """Gives each message to `poses`. `warn` is told what had to be assumed, and what cannot be read."""

    def __init__(self, config: LocatorConfig, poses: OdometryPoses, warn: Callable[[str], None]) -> None:
        self._config, self._poses, self._warn = config, poses, warn
        self._frozen_odometry, self._frozen_gimbal = _Repeats(_CLEAR_SPEED), _Repeats(_CLEAR_TURN)
        self._assumed = ""
        self.inputs: dict[str, dict[str, Callable[[Any], None]]] = {
            "odometry": {
                "nav_msgs/msg/Odometry": self._read_odometry,
                "geometry_msgs/msg/PoseStamped": lambda message: self._read_pose(message, message.pose),
                "geometry_msgs/msg/PoseWithCovarianceStamped": lambda message: self._read_pose(
                    message, message.pose.pose
                ),
                "px4_msgs/msg/VehicleOdometry": self._read_px4,
                "psdk_interfaces/msg/PositionFused": self._read_dji_position,
            },
            "aircraft_attitude": {"geometry_msgs/msg/QuaternionStamped": self._read_attitude},
            "fix": {"sensor_msgs/msg/NavSatFix": self._read_fix},
        }
        """For each input that is needed, the names of the types that it takes."""
        if not config.mount.fixed:
            self.inputs["gimbal_attitude"] = {
                "geometry_msgs/msg/QuaternionStamped": self._read_gimbal_quaternion,
                "geometry_msgs/msg/Vector3Stamped": self._read_gimbal_angles,
                "mavros_msgs/msg/GimbalDeviceAttitudeStatus": self._read_gimbal_status,
            }

    def read(self, input_name: str, type_name: str, message: Any) -> None:
        """Take a message of one of the `inputs`."""
        try:
            self.inputs[input_name][type_name](message)
        except AttributeError as error:  # As with px4_msgs before 1.14.
            self._warn(f"{input_name} has a version of {type_name} that cannot be read: {error}")

    def _read_odometry(self, message: Any) -> None:
        pose, velocity = message.pose.pose, _xyz(message.twist.twist.linear)
        fault = self._frozen_odometry.fault(_time(message), _xyz(pose.position), velocity)
        self._read_pose(message, pose, message.child_frame_id, fault)

    def _read_pose(self, message: Any, pose: Any, body: str = "", fault: str = "") -> None:
        frame, place = self._odometry_frame(message.header.frame_id, body), _xyz(pose.position)
        self._poses.hear_odometry(_time(message), frame, place, _xyzw(pose.orientation), fault=fault)

    def _odometry_frame(self, name: str, body: str = "") -> OdometryFrame:
        axes = self._config.odometry_axes
        z_down = has_z_down(name) if axes == "auto" else axes == "ned"
        # ArduPilot names the body, though its pose counts from home.
        if not name or name.endswith("base_link"):
            name = self._config.world_frame
        return OdometryFrame(name, z_down, body_z_down=z_down or has_z_down(body))

    def _read_px4(self, message: Any) -> None:
        """It names no frame, so it is turned into the east, north and up that the rest of ROS expects."""
        time = (message.timestamp_sample or message.timestamp) / 1e6
        (north, east, down), (w, x, y, z) = map(float, message.position), map(float, message.q)
        fault = self._frozen_odometry.fault(time, message.position, message.velocity)
        if message.pose_frame not in (_PX4_NED, _PX4_ANY_HEADING):
            fault = f"has the unknown pose_frame {message.pose_frame}"
        has_north = message.pose_frame != _PX4_ANY_HEADING
        frame = OdometryFrame(self._config.world_frame if has_north else "odom", has_north=has_north)
        # This is `enu_attitude` but for its length. SciPy would refuse the NaN that PX4 may send.
        orientation = x + y, x - y, w - z, w + z
        self._poses.hear_odometry(
            time, frame, (east, north, -down), orientation, message.reset_counter, fault
        )

    def _read_dji_position(self, message: Any) -> None:
        # psdk_ros2 has found z_health to be always 0 on a real aircraft.
        fault = "" if message.x_health and message.y_health else "says that its position is not valid"
        frame = self._odometry_frame(message.header.frame_id)
        self._poses.hear_odometry(_time(message), frame, _xyz(message.position), None, fault=fault)

    def _read_attitude(self, message: Any) -> None:
        self._poses.hear_attitude(_time(message), _xyzw(message.quaternion))

    def _read_fix(self, message: Any) -> None:
        variances = np.asarray(message.position_covariance, dtype=float)[::4]
        is_stated = message.position_covariance_type and ((variances > 0) & np.isfinite(variances)).all()
        altitude = message.altitude if abs(message.altitude) < _HIGHEST_FIX else math.nan
        covariance = np.diag(variances) if is_stated else UNSTATED_ERROR
        fix = EarthPlace(message.latitude, message.longitude, altitude, covariance)
        fault = "says that the receiver has none" if message.status.status == _NO_FIX else ""
        self._poses.hear_fix(_time(message), fix, fault)

    def _read_gimbal_quaternion(self, message: Any) -> None:
        name, world = message.header.frame_id, self._poses.frame
        if world.name and not name:
            axes = "north-east-down" if world.z_down else "east-north-up"
            self._assume(f"has no frame_id, so it is taken to be in the {axes} frame {world.name!r}")
        frame = self._gimbal_frame(GimbalFrame("name", has_z_down(name), name))
        self._poses.hear_gimbal(_time(message), frame, _xyzw(message.quaternion))

    def _read_gimbal_angles(self, message: Any) -> None:
        """As psdk_ros2 gives them. Its frame_id names the gimbal's base, from which they do not count."""
        name, angles = message.header.frame_id, _xyz(message.vector)
        if "psdk" not in name:
            self._assume("is taken to be roll, pitch and yaw in radians, in an east-north-up frame, as DJI's")
        frame = self._gimbal_frame(GimbalFrame("compass", has_z_down(name) and self._is_told))
        if all(abs(angle) <= _LARGEST_ANGLE for angle in angles):
            self._poses.hear_gimbal(_time(message), frame, Rotation.from_euler("xyz", angles).as_quat())
        else:
            self._poses.hear_gimbal(_time(message), frame, (), "holds NaN, or angles that are not in radians")

    def _read_gimbal_status(self, message: Any) -> None:
        """Its axes are MAVLink's, and its roll and pitch count from the horizon, whatever frame it names."""
        time, attitude, flags = _time(message), _xyzw(message.q), message.flags
        from_north = flags & _YAW_FROM_NORTH or (flags & _YAW_LOCK and not flags & _YAW_FROM_HEADING)
        frame = self._gimbal_frame(GimbalFrame("compass" if from_north else "heading", z_down=True))
        rates = message.angular_velocity_x, message.angular_velocity_y, message.angular_velocity_z
        fault = self._frozen_gimbal.fault(time, attitude, rates)
        if message.failure_flags & _SPOILS_ATTITUDE:
            fault = f"reports a failure, with the flags {message.failure_flags}"
        self._poses.hear_gimbal(time, frame, attitude, fault)

    @property
    def _is_told(self) -> bool:
        return self._config.gimbal_frame != "auto"

    def _gimbal_frame(self, of_message: GimbalFrame) -> GimbalFrame:
        """Return the frame that the user has set, or else the message's."""
        return {
            "auto": of_message,
            "enu": GimbalFrame("compass"),
            "ned": GimbalFrame("compass", z_down=True),
            "heading": GimbalFrame("heading", of_message.z_down),
            "airframe": GimbalFrame("airframe", of_message.z_down),
        }[self._config.gimbal_frame]

    def _assume(self, assumption: str) -> None:
        if not self._is_told and assumption != self._assumed:
            self._assumed = assumption
            self._warn(f"gimbal_attitude {assumption}. Set gimbal_frame to confirm or change that")


def input_types() -> dict[str, list[str]]:
    """Return the names of the types that each of the locator's inputs takes."""
    config = LocatorConfig()
    reader = PoseReader(config, OdometryPoses(config, config.ground_height), warn=lambda text: None)
    return {name: list(types) for name, types in reader.inputs.items()}


class _Repeats:
    """Notices a driver that has lost its sensor, and puts new stamps on the last measurement.

    A value that repeats proves nothing, since a coarse sensor at rest does that. One that repeats together
    with a rate above `clear_rate` contradicts itself.
    """

    def __init__(self, clear_rate: float) -> None:
        self._clear_rate = clear_rate
        self._last: list[float] = []
        self._since = 0.0

    def fault(self, time: float, value: Sequence[float], rate: Sequence[float]) -> str:
        """Take a measurement, and return why it is void, if it is."""
        if (measurement := [*value, *rate]) != self._last:
            self._last, self._since = measurement, time
        frozen = time - self._since > _LONGEST_REPEAT and math.hypot(*rate) > self._clear_rate
        return "is frozen: it repeats itself, though it says that it is moving" if frozen else ""


def _time(message: Any) -> float:
    return to_nanoseconds(message.header.stamp) / 1e9


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def _xyzw(quaternion: Any) -> tuple[float, float, float, float]:
    return quaternion.x, quaternion.y, quaternion.z, quaternion.w
