"""A locator that a test gives poses and boxes, with time as an argument."""

import math
from types import SimpleNamespace

from fucolot_ros.geometry.bearing import Calibration
from fucolot_ros.geometry.odometry_poses import GimbalFrame, OdometryFrame, OdometryPoses
from fucolot_ros.geometry.refusal import Tally
from fucolot_ros.geometry.target_locator import HeldBox, TargetLocator
from fucolot_ros.interface.locator_config import LocatorConfig
from fucolot_ros.interface.pose_messages import PoseReader
from fucolot_ros.tracking.settings import overridden

EPOCH = 1_800_000_000
SIZE = 1200, 1200
K = [500.0, 0, 600, 0, 500, 600, 0, 0, 1]
"""A pixel that is 500 from the middle is 45° off the axis."""
HALF = math.sqrt(0.5)
LEVEL = 0, 0, 0, 1
"""As x, y, z and w. In east-north-up, the nose then points east."""
FACING_NORTH = 0, 0, HALF, HALF


def lens(k=K, size=SIZE, d=()):
    whole = SimpleNamespace(width=0, height=0)
    info = SimpleNamespace(k=k, d=d, distortion_model="plumb_bob", roi=whole, binning_x=0, binning_y=0)
    info.width, info.height = size
    return Calibration(info)


def fixed(pitch_down, **angles):
    """The parameters of a fixed camera."""
    return {"mount.fixed": True, "mount.pitch_down": pitch_down} | {
        f"mount.{name}": value for name, value in angles.items()
    }


class LocatorBench:
    """Times are in seconds after `EPOCH`."""

    def __init__(self, values=None, calibration=None, size=SIZE, grid=None):
        config, self.causes, self.now, self._size = overridden(LocatorConfig(), values or {}), [], 0.0, size
        self.poses, calibration = OdometryPoses(config, config.ground_height, grid), calibration or lens()
        self.warnings = []
        self.reader = PoseReader(config, self.poses, self.warnings.append)
        self._locator = TargetLocator(
            config, lambda: calibration, self.poses.camera_at, Tally(self.causes.append)
        )

    def pose(self, time, position=(0, 0, 50), orientation=LEVEL, gimbal=None, frame="map", resets=0):
        """Return the locations that this pose completes."""
        self.poses.hear_odometry(_stamp(time) / 1e9, OdometryFrame(frame), position, orientation, resets)
        if gimbal is not None:
            self.poses.hear_gimbal(_stamp(time) / 1e9, GimbalFrame("name", name=frame), gimbal)
        return self._locator.poll(self.now)

    def fix(self, time, latitude, longitude, altitude, variance=1.0, status=0):
        stamp = SimpleNamespace(sec=_stamp(time) // 10**9, nanosec=_stamp(time) % 10**9)
        message = SimpleNamespace(latitude=latitude, longitude=longitude, altitude=altitude)
        message.header, message.status = SimpleNamespace(stamp=stamp), SimpleNamespace(status=status)
        message.position_covariance, message.position_covariance_type = [variance] * 9, 2
        self.reader.read("fix", "sensor_msgs/msg/NavSatFix", message)

    def box(self, time, box):
        """Return the locations that are ready."""
        self._locator.hear(HeldBox(_stamp(time), box, self._size), self.now)
        return self._locator.poll(self.now)

    def point(self, time, x=600, y=600):
        return self.box(time, (x, y, 0, 0))

    def place(self, time, x=600, y=600):
        (location,) = self.point(time, x, y)
        return tuple(location.position)

    def refusal(self):
        """Wait in vain, and return the cause."""
        self.now += 1.1
        assert not self._locator.poll(self.now)
        return self.causes[-1]


def _stamp(time):
    return EPOCH * 10**9 + round(time * 1e9)
