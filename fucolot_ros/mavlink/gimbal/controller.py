"""When the gimbal is steered, when it is halted, and when it is left to the pilot."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...geometry.bearing import Ray
from ..bridge_config import GimbalConfig
from ..link import Link
from ..notices import Notices
from ..vehicle.vehicle import Vehicle
from .claim import ControlClaim
from .compensation import MotionCompensation
from .delay import BearingAge
from .halts import Halt, HaltSender
from .manager import GimbalManager
from .steering import AxisSteering
from .takeover import Takeover, TakeoverWatch

_STEEPEST = math.radians(75)
"""Straight down, no yaw would be fast enough to centre a target."""
_OVERRIDES_FOR = 0.5
"""Seconds. A set-point that we sent this recently may have undone what we now hear that the pilot did."""


class GimbalController:
    """Steers by the tracker's bearings. Taken over while it has a target, it yields until the next pick."""

    def __init__(
        self, link: Link, vehicle: Vehicle, config: GimbalConfig, notices: Notices, now: float
    ) -> None:
        self._link, self._vehicle, self._config, self._notices = link, vehicle, config, notices
        self._manager = GimbalManager(link, vehicle, config.device_id)
        self._claim = ControlClaim(self._manager, link.address)
        self._watch = TakeoverWatch(link, self._manager, vehicle.rc)
        self._age = BearingAge(config)
        self._axes = {"pitch": AxisSteering(config, now), "yaw": AxisSteering(config, now)}
        self._compensation = MotionCompensation(vehicle, config.lag)
        self._halts = HaltSender(self._manager)

        self.is_left_alone = False
        """Whether it has yielded, and waits for the next pick."""
        self._has_target = self._turning = False
        self._steered_at = self._taken_over_at = -math.inf
        self._ticked_at = now

    def hear(self, message: Any, now: float) -> None:
        """Take any message from the link, after the vehicle has."""
        if message.get_srcSystem() == self._link.system:
            self._manager.hear(message, now)
            self._claim.hear(message, now)
            if message.get_type() == "GIMBAL_DEVICE_ATTITUDE_STATUS" and (angles := self._manager.angles):
                self._axes["pitch"].hear_angle(angles.pitch, now)
                self._axes["yaw"].hear_angle(angles.yaw_from_north, now)
        self._yield_to(self._watch.hear(message), now)

    def tick(self, now: float) -> None:
        """Do what is due. Call it after the messages that have arrived were heard."""
        self._manager.tick(now)
        self._claim.tick(now)
        self._yield_to(self._watch.still_in_force() or self._lost_control(now), now)
        for axis in self._axes.values():
            axis.advance(now)
        if self._manager.has_missed_setpoints and not self._turning:
            self._halts.start(self._halts.kind or Halt.WITH_AIRCRAFT, now)
        self._manager.has_missed_setpoints = False
        if self._turning:
            self._vehicle.gimbal.expect_turn(
                *(axis.rate * (now - self._ticked_at) for axis in self._axes.values())
            )
        self._ticked_at = now

        if self._turning and now - self._steered_at > self._config.timeout:
            self.halt(now)
        elif self._turning and not self._manager.locks_yaw:
            self._send_rates(now)  # The aircraft's turn must be undone between two bearings too.
        self._halts.tick(now)
        if not self._halts.repeats_left and self._manager.has_heeded(self._halts.sent_at):
            self._claim.release()

    def steer(self, ray: Ray, stamp: float, clock: float, now: float) -> None:
        """Take a bearing. `stamp` is its image's, and `clock` this computer's time, both in seconds."""
        if not self._has_target or self.is_left_alone or not all(map(math.isfinite, ray)):
            return
        age = self._age.measure(stamp, clock)
        if obstacle := self._obstacle(age, now):
            self._notices.remind(f"the gimbal is not steered: {obstacle}", now)
            return
        if not self._manager.is_introduced(now):
            return
        self._claim.ask(now)
        if not self._claim.granted:
            return

        offsets = _offsets(ray, angles.pitch if (angles := self._manager.angles) else 0.0)
        for name, axis in self._axes.items():
            axis.steer(offsets[name], self._config.image_age if age is None else age, now)
        if any(axis.gave_up for axis in self._axes.values()):
            self._yield_to(Takeover("the picture does not follow it in time. Shorten the video's delay"), now)
            return
        self._turning, self._steered_at = True, now
        self._halts.cancel()
        self._send_rates(now)

    def halt(self, now: float) -> None:
        """Hold the line of sight until bearings come again, as when the target is lost."""
        if self._turning:
            self._halt_as(Halt.HOLD, now)

    def stop(self, now: float) -> None:
        """Halt and hand back control, whatever bearings are still on their way, until a new target comes."""
        self._has_target = False
        if self._claim.granted:
            self._halt_as(Halt.WITH_AIRCRAFT, now)
        self._claim.drop()

    def new_target(self, now: float) -> None:
        """Take note of another target, whoever has set it."""
        self.halt(now)
        self._has_target = True
        for axis in self._axes.values():
            axis.try_again()

    def leave_alone(self, reason: str) -> None:
        """Do not steer until `resume`, and tell the operator why."""
        if not self.is_left_alone:
            self.is_left_alone = True
            self._notices.show(f"the gimbal is left alone until the next pick: {reason}")

    def resume(self, asked_at: float, now: float) -> str | None:
        """Steer again because the operator has asked. Return the reason if the pilot still has the gimbal."""
        takeover = self._watch.still_in_force()
        if not takeover and self._taken_over_at > asked_at:
            takeover = Takeover("it was taken over after the pick")
        self.is_left_alone = False
        self._yield_to(takeover, now)
        for axis in self._axes.values():
            axis.try_again()
        return takeover.reason if takeover else None

    def close(self, now: float) -> None:
        """Send at once all that a stop would send."""
        self.stop(now)
        self._halts.flush(now)
        self._claim.release()

    def _obstacle(self, age: float | None, now: float) -> str | None:
        """Return what keeps us from steering for the moment. Unlike a take-over, it may pass by itself."""
        if self._manager.component is None or self._manager.is_silent(now):
            return f"no gimbal manager answers on system {self._link.system}"
        if self._vehicle.rc.stop_is_unreadable(now):
            return f"the stop switch on RC channel {self._config.stop_channel} cannot be read"
        if self._vehicle.gimbal.have_ceased(now):
            return "it has stopped reporting its attitude"
        if age is not None and age >= self._config.max_age:
            return (
                f"pictures are {age:.1f} s old. Shorten the video's delay. "
                "If the camera's clock is off, set gimbal.trust_stamps to false"
            )
        return None

    def _lost_control(self, now: float) -> Takeover | None:
        if reason := self._claim.failure(now):
            return Takeover(reason)
        if self._claim.active and self._vehicle.rc.stop_is_unreadable(now):
            return Takeover("the stop switch cannot be read")
        resting = self._claim.granted and not self._turning
        return self._watch.moved_by_another(now - self._halts.sent_at if resting else 0.0)

    def _yield_to(self, takeover: Takeover | None, now: float) -> None:
        if takeover is None:
            return
        self._taken_over_at = now
        # On ArduPilot even a zero rate overrides the pilot. So we speak only to undo what we may have done.
        recent_halt = self._halts.kind if now - self._halts.sent_at < _OVERRIDES_FOR else None
        if self._turning or (recent_halt and takeover.halt.outranks(recent_halt)):
            self._halt_as(takeover.halt, now)
        self._claim.drop()
        if self._has_target:
            self.leave_alone(takeover.reason)

    def _send_rates(self, now: float) -> None:
        rates = np.array([axis.rate for axis in self._axes.values()])
        if not self._manager.locks_yaw:
            if self._vehicle.attitude.is_stale(now):
                self._notices.remind(
                    "the gimbal lags in turns: the autopilot's attitude does not arrive", now
                )
            servo_angles = self._manager.angles if self._manager.tilts_with_aircraft else None
            rates += self._compensation.rates(servo_angles, now)
        self._manager.send_rates(*rates)

    def _halt_as(self, kind: Halt, now: float) -> None:
        for axis in self._axes.values():
            axis.halt(now)
        self._compensation.reset()
        self._turning = False
        self._halts.start(kind, now)


def _offsets(ray: Ray, pitch: float) -> dict[str, float]:
    """Return the turns that would centre a bearing. The steeper the camera's pitch, the more yaw it takes."""
    right, down, forward = ray
    foreshortening = math.cos(min(abs(pitch), _STEEPEST))
    return {
        "pitch": -math.atan2(down, math.hypot(right, forward)),
        "yaw": math.atan2(right, forward * foreshortening),
    }
