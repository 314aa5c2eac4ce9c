"""One of the soak's drones: a real mavlink_camera, a simulated autopilot, and a check of what it is told."""

import collections
import math
import re
import time

from geometry_msgs.msg import Vector3Stamped
from harness import executable, wait_until
from simulated_aircraft import rotation
from simulated_autopilots import PASS, PITCH_STICK
from simulated_mavlink import Radio
from soak_relay import PERIOD, STATUS_TOPIC
from soak_watch import DELIVERY

HEIGHT, PITCH = 30.0, math.radians(-60)
STOP_SWITCH = 9
TAKEOVERS = {"stick": (PITCH_STICK, 1650), "switch": (STOP_SWITCH, 2000)}
"""The RC channel that the pilot moves, and to where."""
REPORTING = 0.4
"""Seconds that an autopilot may need to show a take-over, and the bridge to believe it just after a claim."""


class Drone:
    """Hovers, and has its gimbal steered. The relay's thread calls `tick`, and the flight's all else.

    Delays are counted in ticks, which grow longer when the machine holds the simulation up.
    """

    def __init__(self, rig, faults, name, make_autopilot):
        self.name, self.radio, self.counts = name, Radio(), collections.Counter()
        self._faults, self._autopilot = faults, make_autopilot(self.radio)
        self._autopilot.aircraft.position[2] = -HEIGHT
        self._autopilot.point_at(PITCH, 0)
        self._sticks_at_rest = dict(self._autopilot.channels)
        self._simulated_until, self._ticks = None, 0
        self._held_at = self._steered_at = -math.inf
        self._last_follow = (0, 0, 0.0)
        self._taken_over_at = self._switched_at = math.inf
        self._bearings = rig.node.create_publisher(Vector3Stamped, f"{name}/bearing", 1)
        parameters = {"connection": self.radio.connection, "video_delay": 0.01, "follow.enabled": True}
        parameters |= {"gimbal.enabled": True, "gimbal.stop_channel": STOP_SWITCH}
        names = {"__node": name, "fucolot/status": STATUS_TOPIC, "fucolot/bearing": f"{name}/bearing"}
        self.bridge = rig.run(executable("mavlink_camera"), parameters=parameters, remappings=names)
        wait_until(lambda: list(self.radio.receive()), "the bridge's heartbeat")

    @property
    def is_steered(self):
        """Whether the gimbal has just been told to turn."""
        return self._ticks - self._steered_at <= 1

    def take_over(self, manner):
        """Have the pilot use one of `TAKEOVERS`. The gimbal is then the pilot's until `hand_back`."""
        channel, value = TAKEOVERS[manner]
        self._autopilot.channels[channel] = value
        self._taken_over_at = self._ticks
        self._switched_at = self._ticks if channel == STOP_SWITCH else math.inf

    def let_go(self):
        """Put the stick and the switch back."""
        self._switched_at = math.inf
        self._autopilot.channels.update(self._sticks_at_rest)

    def hand_back(self):
        """Allow steering again. Call it just before a pick."""
        self._taken_over_at = math.inf

    def reasons_to_yield(self):
        """Count the reasons that the bridge has logged for leaving the gimbal alone."""
        return collections.Counter(re.findall("left alone until the next pick: ([^.\n]+)", self.bridge.log))

    def tick(self, held, bearing):
        """Catch up with the clock. `held` says that the bridge was just told of a target in view."""
        now = time.monotonic()
        self._simulated_until = self._simulated_until or now
        while self._simulated_until < now:
            self._simulated_until += PASS
            self._autopilot.advance(PASS)
        self._ticks += 1
        lost = self._longer_ago(self._held_at, DELIVERY + PERIOD)
        taken_over = self._longer_ago(self._taken_over_at, DELIVERY + REPORTING)
        switched = self._longer_ago(self._switched_at, DELIVERY + REPORTING)
        self.counts.update({"ticks without a target": lost, "ticks with the pilot": taken_over})
        if held:
            self._held_at = self._ticks
            lost = False  # Its answer may already be here.
        for message in self.radio.receive():
            self._autopilot.hear(message)
            self._judge(message, lost, taken_over, switched)
        if bearing:
            self._bearings.publish(self._seen_from_gimbal(bearing))

    def _longer_ago(self, tick, seconds):
        return self._ticks - tick > round(seconds / PERIOD)

    def _judge(self, message, lost, taken_over, switched):
        """Rates of zero, and a speed that fades at one place, bring a gimbal and an aircraft to rest."""
        kind = message.get_type()
        if kind == "COMMAND_ACK":
            self.counts[f"MAVLink result {message.result}"] += 1
        elif kind == "GIMBAL_MANAGER_SET_ATTITUDE":
            if message.angular_velocity_y or message.angular_velocity_z:
                self._note("steered", lost, taken_over)
                if self._autopilot.rates.any():
                    self._steered_at = self._ticks
                    self.counts["turned"] += 1
        elif kind == "FOLLOW_TARGET":
            last, self._last_follow = self._last_follow, (message.lat, message.lon, math.hypot(*message.vel))
            if any(message.vel) and not (last[:2] == self._last_follow[:2] and last > self._last_follow):
                self._note("led", lost, switched)

    def _note(self, deed, lost, overruled):
        self.counts[deed] += 1
        if lost or overruled:
            when = "while the target was lost" if lost else "after the pilot took over"
            self._faults.append(f"{self.name} was {deed} {when}")

    def _seen_from_gimbal(self, bearing):
        """Two drones share one camera, which cannot turn with both gimbals. So each turns its bearings."""
        ray, seen = bearing.vector, Vector3Stamped(header=bearing.header)
        direction = rotation(0, PITCH, 0) @ (ray.z, ray.x, ray.y)
        seen.vector.z, seen.vector.x, seen.vector.y = self._autopilot.mount.camera().T @ direction
        return seen
