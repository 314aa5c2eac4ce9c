"""The camera's pose at a time of ours, from what the vehicle has reported."""

from __future__ import annotations

from ...geometry.axes import enu_attitude
from ...geometry.camera_pose import CameraPose, mounted_camera
from ...geometry.refusal import NoPosition, PoseMissing
from ...geometry.terrain import GridTerrain, LevelGround, Terrain
from ...io.elevation_file import ElevationFile
from ..bridge_config import GroundConfig
from ..dialect import mav
from ..vehicle.telemetry import AUTOPILOT
from ..vehicle.vehicle import Vehicle

_PX4_DEMANDS = (0, 1)
"""The values of MNT_MODE_OUT with which the gimbal's reports are only demands: servos, and protocol v1."""
_ARDUPILOT_DEMANDS = (1, 4, 7, 13)
"""The same for MNTn_TYPE: servos, SToRM32 over MAVLink, BrushlessPWM and CADDX."""


class AutopilotPoses:
    """Puts the aircraft's and the gimbal's reports together, and refuses those that cannot be trusted."""

    def __init__(self, vehicle: Vehicle, config: GroundConfig) -> None:
        self._vehicle, self._config = vehicle, config
        self._grid = ElevationFile(config.terrain) if config.terrain else None

    def ask(self, now: float) -> None:
        """Have the vehicle send what a pose needs. Call it on every tick while poses are wanted."""
        vehicle, fixed = self._vehicle, self._config.mount.fixed
        if vehicle.firmware() is None:
            return
        vehicle.synchronise(now)
        want = vehicle.streams.want
        want(mav.MAVLINK_MSG_ID_ATTITUDE_QUATERNION, hertz=50 if fixed else 20)
        want(mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, hertz=20)
        want(mav.MAVLINK_MSG_ID_GPS_RAW_INT, hertz=1)
        if not fixed:
            want(mav.MAVLINK_MSG_ID_GIMBAL_DEVICE_ATTITUDE_STATUS, 20, vehicle.gimbal.component)
            self._setting_that_hides_the_gimbal()
        if self._lacks_home() or self._grid:
            want(mav.MAVLINK_MSG_ID_HOME_POSITION, hertz=1)

    def camera_at(self, time: float) -> CameraPose:
        """Return the camera's pose at a time of the vehicle's `clock` in seconds, or raise NoPosition."""
        vehicle, mount = self._vehicle, self._config.mount
        fixes, stamp = vehicle.fixes, vehicle.clocks[AUTOPILOT].time_at(time)
        fixes.require(stamp)
        vehicle.attitude.history.require(stamp)
        if vehicle.firmware() is None:  # What its messages can be trusted for depends on which it is.
            raise PoseMissing("the autopilot has sent no heartbeat")
        if self._lacks_home():
            raise NoPosition("the autopilot has no home to count the ground's height from")
        if not mount.fixed:
            if vehicle.gimbal.component == AUTOPILOT and (name := self._setting_that_hides_the_gimbal()):
                raise NoPosition(f"with its {name}, the autopilot does not know where the gimbal points")
            vehicle.gimbal.require(time)
        aircraft = vehicle.attitude.history.at(stamp)
        gimbal = None if mount.fixed else enu_attitude(vehicle.gimbal.at(time, aircraft))
        camera = mounted_camera(mount, fixes.positions.at(stamp), enu_attitude(aircraft), gimbal)
        return CameraPose(*camera, self._ground(), fixes.map)

    def _ground(self) -> Terrain:
        fixes = self._vehicle.fixes
        if not self._grid:
            return LevelGround(self._config.height)
        if not (fixes.home and fixes.map):
            raise PoseMissing("the autopilot has no home to count the terrain's heights from")
        return GridTerrain(self._grid, fixes.map.to_degrees, fixes.home, self._config.height)

    def _lacks_home(self) -> bool:
        return self._vehicle.fixes.home_is_in_doubt and self._vehicle.is_px4

    def _setting_that_hides_the_gimbal(self) -> str | None:
        """Return the autopilot's parameter, if it makes the gimbal's reports mere demands."""
        vehicle, read = self._vehicle, self._vehicle.parameters.read
        if vehicle.is_px4:
            return "MNT_MODE_OUT" if read("MNT_MODE_OUT") in _PX4_DEMANDS or vehicle.gimbal.made_up else None
        name = "MNT2_TYPE" if vehicle.gimbal.device_id == 2 else "MNT1_TYPE"
        return name if vehicle.is_ardupilot and read(name) in _ARDUPILOT_DEMANDS else None
