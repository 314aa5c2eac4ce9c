"""A camera between a simulated station and gimbal, and a tracker that the test plays."""

from simulated_mavlink import CAMERA, Radio, SimulatedGimbal

from fucolot_ros.mavlink.camera import TrackingCamera
from fucolot_ros.mavlink.config import BridgeConfig
from fucolot_ros.mavlink.link import Link
from fucolot_ros.mavlink.ports import open_port
from fucolot_ros.tracking.settings import overridden

TICK = 1 / 60


class Bench:
    def __init__(self, values, key=None, lag=0.1):
        self.radio, self.now = Radio(), 0.0
        self.radio.station.signing.secret_key, self.radio.station.signing.sign_outgoing = key, bool(key)
        self.gimbal = SimulatedGimbal(self.radio, lag)
        self.heard, self.picks, self.warnings, self.unanswered = [], [], [], []
        self.clears, self.running, self.answering, self.refusal = 0, True, True, None
        self.link = Link(open_port(self.radio.connection, self.warnings.append), *CAMERA, key)
        self.camera = TrackingCamera(
            self.link, overridden(BridgeConfig(), values), self, self.warnings.append, 0
        )
        self.wait(0.1)

    def pick(self, corners, done):
        if self.running:
            self.picks.append(corners)
            self.unanswered.append(done)
        return self.running

    def clear(self):
        self.clears += 1

    def wait(self, seconds=2 * TICK, each_tick=lambda: None):
        """Return what the camera sends meanwhile."""
        start = len(self.heard)
        for _ in range(round(seconds / TICK)):
            self.now += TICK
            self.gimbal.advance(TICK)
            each_tick()
            self.camera.tick(self.now)
            while self.answering and self.unanswered:
                self.unanswered.pop()(self.refusal)
            for message in self.radio.receive():
                self.heard.append(message)
                self.gimbal.hear(message)
        return self.heard[start:]

    def ask(self, command, *params, **options):
        """Return the results that a command is answered with."""
        self.radio.command(command, *params, **options)
        return [each.result for each in of_type("COMMAND_ACK", self.wait(0.25)) if each.command == command]

    def hold(self, seconds, box=(0.5, 0.25, 0.75, 0.5), ray=(0.2, -0.1, 1.0), target=1):
        def report():
            self.camera.hear_tracker(target, box, self.now)
            if box and self.camera.gimbal:
                self.camera.gimbal.steer(ray, 0.05, self.now)

        return self.wait(seconds, report)


def of_type(kind, messages):
    return [each for each in messages if each.get_type() == kind]
