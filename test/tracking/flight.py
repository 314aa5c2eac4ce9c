"""A tracker over a generated scene."""

import cv2

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Config, Tracker, iou


class Flight:
    def __init__(self, scene=None, preset="default", settle=12, camera=lambda frame: frame, config=None):
        self.scene, self.camera = scene or Scene(size=(400, 300)), camera
        self.tracker = Tracker(camera(self.scene.render()), self.scene.box(), config or Config.preset(preset))
        assert not any(result.lost for result in self.fly(settle, 2, 1))

    def fly(self, frames, dx=0, dy=0):
        results = []
        for _ in range(frames):
            self.scene.target.move(dx, dy)
            results.append(self.tracker.update(self.camera(self.scene.render())))
        return results

    def holds(self, result, overlap=0.6):
        return not result.lost and iou(result.box, self.scene.box()) > overlap

    def finds_within(self, frames):
        """Whether the first box that is not lost comes in time and is on the target."""
        for _ in range(frames):
            (result,) = self.fly(1)
            if not result.lost:
                return self.holds(result, 0.5)
        return False


def gray(frame):
    return cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY)
