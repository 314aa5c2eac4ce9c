"""Locates the selected target, and tells the station and, if that is asked for, the autopilot."""

from __future__ import annotations

import math
from collections.abc import Callable

from ...geometry.bearing import Calibration
from ...geometry.location import Location
from ...geometry.refusal import NoPosition, Tally
from ...geometry.target_locator import HeldBox, TargetLocator
from ..bridge_config import BridgeConfig
from ..link import Link
from ..notices import Notices
from ..status_stream import TRACKER_SILENCE
from ..vehicle.telemetry import AUTOPILOT
from ..vehicle.vehicle import Vehicle
from .autopilot_poses import AutopilotPoses
from .follow_gate import FollowGate
from .follow_stream import FollowStream
from .geo_stream import GeoStream
from .geo_target import GeoTarget

_LONGEST_PREDICTION = 1.0
"""Seconds. Neither autopilot nor any station allows for a position's age, so we do, but only so far."""
_LONGEST_PAUSE = 0.5
"""Seconds without a new location after which the last is given up."""
_SETTLED_VELOCITY = 2.0
"""A velocity counts as known once its error is under this many m/s, plus a second's acceleration."""


class GroundReporter:
    """Joins the tracker's boxes and the vehicle's poses to the two streams that tell of the target.

    `calibration` returns the camera's lens model, or raises NoPosition.
    """

    def __init__(
        self,
        link: Link,
        vehicle: Vehicle,
        config: BridgeConfig,
        notices: Notices,
        calibration: Callable[[], Calibration],
    ) -> None:
        self._vehicle, self._config, self._notices, self._lens = vehicle, config, notices, calibration
        self._poses = AutopilotPoses(vehicle, config.ground)
        self.stream = GeoStream(link, lambda: vehicle.fixes.receiver_errors)
        self.tally = Tally(self._tell)
        self._gate = FollowGate(vehicle, config, notices)
        self._follow = FollowStream(link, config.follow.system_id)
        self._wants_poses = config.follow.enabled
        self._target_id = self._boots = 0
        self._locator = self._new_locator()
        self._now = 0.0
        self._held_at = self._located_at = -math.inf

    @property
    def follow_obstacle(self) -> str:
        """What keeps a located target from being followed, if anything."""
        return self._gate.obstacle

    def hear_tracker(self, target_id: int, held: HeldBox | None, now: float) -> None:
        """Take a status: the id is 0 without a target, and there is a box only while it is tracked."""
        self._now = now
        if target_id != self._target_id:
            self._target_id, self._locator = target_id, self._new_locator()
            self._gate.new_target()
        if held is None:
            self._held_at = self._located_at = -math.inf
        else:
            self._held_at = now
            self._locator.hear(held, now)

    def stop(self, reason: str) -> None:
        """End following until the next pick."""
        self._gate.end(reason)

    def tick(self, now: float) -> None:
        """Send what is due. Call it after the messages that have arrived were heard."""
        self._now = now
        if self._wants_poses:
            self._poses.ask(now)
        if self._vehicle.boots[AUTOPILOT] != self._boots:
            self._boots, self._locator = self._vehicle.boots[AUTOPILOT], self._new_locator()
            self._gate.end("the autopilot has restarted")
        target = self._present_target(now)
        self.stream.hear(target, now)
        if self._config.follow.enabled:
            if target is None and self._target_id:
                self._follow.lose()
            if target and self._config.ground.terrain and not self._config.follow.terrain:
                target = target.at_altitude(self._vehicle.fixes.zero_altitude + self._config.ground.height)
            self._follow.tick(self._gate.admit(target, now), now)

    def close(self, sleep: Callable[[float], None]) -> None:
        """Take the target off the map, and bring a following aircraft to rest. That takes up to 4 s."""
        self.stream.close()
        self._follow.close(sleep)

    def _new_locator(self) -> TargetLocator:
        return TargetLocator(self._config.ground, self._calibration, self._poses.camera_at, self.tally)

    def _calibration(self) -> Calibration:
        if not self._config.gimbal.trust_stamps:
            raise NoPosition("the images' stamps are needed, but gimbal.trust_stamps is false")
        calibration = self._lens()
        self._wants_poses = True  # Until now, they would have loaded the link for nothing.
        return calibration

    def _present_target(self, now: float) -> GeoTarget | None:
        """Return where the target is at this moment, if it is tracked and that is known."""
        clock, held = self._vehicle.clock(), now - self._held_at <= TRACKER_SILENCE
        for location in self._locator.poll(now):
            if (age := (clock - location.stamp) / 1e9) > _LONGEST_PREDICTION:
                self.tally.refuse(f"the picture is {age:.1f} s old by the time that its pose is known")
                self._located_at = -math.inf
            elif held:
                self._located_at = now
        latest = self._locator.latest
        if not (latest and held) or now - self._located_at > _LONGEST_PAUSE:
            return None
        return self._predicted(latest, clock)

    def _predicted(self, location: Location, clock: int) -> GeoTarget:
        acceleration = self._config.ground.target_acceleration
        settled = location.velocity_error < _SETTLED_VELOCITY + acceleration
        present = location.predicted(clock, acceleration)
        return GeoTarget.of(
            present, self._vehicle.fixes.zero_altitude, settled, max(clock - location.stamp, 0) / 1e9
        )

    def _tell(self, cause: str) -> None:
        """The operator's screen is troubled only where positions are known to be wanted."""
        if self._config.follow.enabled or self.stream.asked_for:
            self._notices.remind(cause, self._now)
        else:
            self._notices.warn(cause)
