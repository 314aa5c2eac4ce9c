"""The camera's pose from an aircraft's odometry and its gimbal's attitude, in whichever axes they come."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from .axes import ENU_FROM_NED, FRD_FROM_FLU, enu_attitude, has_z_down, heading_of, without_axes
from .camera_pose import CameraPose, mounted_camera
from .geolocation_config import GeolocationConfig
from .georeference import EarthPlace, FixHistory, Georeference
from .pose_history import AttitudeHistory, PositionHistory, ResetHistory
from .refusal import NoPosition, PoseMissing
from .terrain import GridTerrain, HeightGrid, LevelGround, Terrain


class OdometryFrame(NamedTuple):
    """The axes of an aircraft's poses. The defaults are those of REP 103."""

    name: str
    z_down: bool = False
    """Whether the world is north-east-down."""
    body_z_down: bool = False
    """Whether the body is forward-right-down."""
    has_north: bool = True
    """False if the world's axes are level, but have any heading."""


class GimbalFrame(NamedTuple):
    """What a gimbal's attitude counts from.

    That is the frame that it names, which must be the odometry's; the compass; the horizon and the aircraft's
    heading; or the airframe, with its tilt.
    """

    counts_from: Literal["name", "compass", "heading", "airframe"]
    z_down: bool = False
    """Whether that frame and the camera have z down. With a name, that says."""
    name: str = ""
    """Empty stands for the odometry's."""


class OdometryPoses:
    """Keeps the streams. Times are in seconds, and quaternions are x, y, z and w.

    A `fault` completes a sentence about the stream, and says why a sample is void. Without a `grid`, the
    ground is level.
    """

    def __init__(
        self, config: GeolocationConfig, ground_height: float, grid: HeightGrid | None = None
    ) -> None:
        self._mount, self._ground_height, self._grid = config.mount, ground_height, grid
        self._fixes = FixHistory(self._position_at, config.max_image_age)
        self._newest = -np.inf
        self._positions = PositionHistory("odometry", config)
        self._attitudes = AttitudeHistory("odometry", config)
        self._resets = ResetHistory("odometry", config)
        self._separate_attitudes = AttitudeHistory("aircraft_attitude", config)
        self._gimbal = AttitudeHistory("gimbal_attitude", config)
        self.frame = OdometryFrame("")
        """That of the newest odometry. It has no name before the first."""
        self._has_orientation = True
        self._gimbal_frame: GimbalFrame | None = None

    def hear_odometry(
        self,
        time: float,
        frame: OdometryFrame,
        position: Sequence[float],
        orientation: Sequence[float] | None,
        resets: int = 0,
        fault: str = "",
    ) -> None:
        """Take the aircraft's pose. Without an orientation, `hear_attitude` may have to give that."""
        if frame != self.frame:
            self.frame = frame
            for history in (self._positions, self._attitudes, self._resets, self._fixes):
                history.clear()
        self._positions.add(time, position, fault)
        self._resets.add(time, [resets])
        self._newest = time
        self._fixes.pair(time)
        self._has_orientation = orientation is not None
        if orientation is not None:
            self._attitudes.add(time, orientation)

    def hear_attitude(self, time: float, orientation: Sequence[float]) -> None:
        """Take the aircraft's attitude from a stream of its own, in the odometry's axes."""
        self._separate_attitudes.add(time, orientation)

    def hear_fix(self, time: float, fix: EarthPlace, fault: str = "") -> None:
        """Take the aircraft's place on the Earth."""
        self._fixes.add(time, fix, fault)
        self._fixes.pair(self._newest)

    @property
    def hears_fixes(self) -> bool:
        """Whether any fix has come, sound or not."""
        return self._fixes.is_heard

    def hear_gimbal(
        self, time: float, frame: GimbalFrame, attitude: Sequence[float], fault: str = ""
    ) -> None:
        """Take the camera's attitude."""
        if frame != self._gimbal_frame:
            self._gimbal_frame = frame
            self._gimbal.clear()
        self._gimbal.add(time, attitude, fault)

    def camera_at(self, time: float) -> CameraPose:
        """Return the camera's pose at that time, in east, north and up, or raise NoPosition."""
        position, aircraft = self._position_at(time), self._aircraft_at(time)
        gimbal = None if self._mount.fixed else self._gimbal_at(time, aircraft)
        position, attitude = mounted_camera(self._mount, position, aircraft, gimbal)
        if (depth := self._ground_height - position[2]) > 0 and not (self.frame.z_down or self._grid):
            raise NoPosition(
                f"the camera is {depth:.1f} m below the ground: if the odometry is north-east-down, set "
                "odometry_axes to ned, and if not, check ground_height"
            )
        ground, georeference = self._ground_at(time)
        return CameraPose(position, attitude, ground, self.frame, self._resets.at(time), georeference)

    def _position_at(self, time: float) -> np.ndarray:
        position = self._positions.at(time)
        return ENU_FROM_NED @ position if self.frame.z_down else position

    def _ground_at(self, time: float) -> tuple[Terrain, Georeference | str]:
        try:
            if not self.frame.has_north:
                raise NoPosition("the odometry's heading is arbitrary")
            pair = self._fixes.at(time)
        except NoPosition as refusal:
            if self._grid:
                raise type(refusal)(f"the terrain cannot be placed: {refusal}") from None
            return LevelGround(self._ground_height), str(refusal)
        if self._grid:
            return GridTerrain(self._grid, pair.to_degrees, self._fixes.origin, self._ground_height), pair
        return LevelGround(self._ground_height), pair

    def _aircraft_at(self, time: float) -> np.ndarray:
        if self._has_orientation:
            attitude = self._attitudes.at(time)
        elif self._needs_attitude():
            attitude = self._separate_attitudes.at(time)
        else:
            return np.eye(3)
        if self.frame.z_down:
            attitude = ENU_FROM_NED @ attitude
        return attitude @ FRD_FROM_FLU if self.frame.body_z_down else attitude

    def _needs_attitude(self) -> bool:
        relative = self._gimbal_frame and self._gimbal_frame.counts_from in ("heading", "airframe")
        return bool(self._mount.fixed or any(self._mount.offset) or relative)

    def _gimbal_at(self, time: float, aircraft: np.ndarray) -> np.ndarray:
        if self._gimbal_frame is None:
            raise PoseMissing("gimbal_attitude is missing. For a fixed camera, set mount.fixed")
        counts_from, z_down, name = self._gimbal_frame
        if counts_from == "name":
            z_down = self._named_frame_has_z_down(name)
        elif counts_from == "compass" and not self.frame.has_north:
            raise NoPosition("the gimbal's yaw counts from north, but the odometry's heading is arbitrary")
        attitude = self._gimbal.at(time)
        if counts_from in ("name", "compass"):
            return enu_attitude(attitude) if z_down else attitude
        if z_down:
            attitude = FRD_FROM_FLU @ attitude @ FRD_FROM_FLU
        return (heading_of(aircraft) if counts_from == "heading" else aircraft) @ attitude

    def _named_frame_has_z_down(self, name: str) -> bool:
        if name in ("", self.frame.name):
            return self.frame.z_down
        if without_axes(name) == without_axes(self.frame.name):
            return has_z_down(name)
        # Even the body's name says little: drivers also put it on attitudes that count from the horizon.
        raise NoPosition(
            f"gimbal_attitude is in the frame {name!r}, and not in the odometry's, {self.frame.name!r}: "
            "set gimbal_frame to what it counts from"
        )
