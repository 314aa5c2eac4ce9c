"""A camera that keeps sending, the tracker and `web_node`, for the page's tests and its benchmark."""

import os
import threading
import time

import cv2
from geometry_msgs.msg import PoseStamped
from harness import (
    Rig,
    camera_info,
    compressed_message,
    executable,
    image_message,
    port_of,
    upstream_detection,
    wait_until,
)
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, NavSatFix
from std_msgs.msg import Header
from vision_msgs.msg import Detection2DArray, ObjectHypothesisWithPose

from fucolot_ros.msg import TargetList

TOKENS = {"FUCOLOT_WEB_TOKEN": "the-operators-token", "FUCOLOT_WEB_VIEW_TOKEN": "a-token-to-watch"}


class ServedFlight(Rig):
    """Its attributes stop the camera, hide the target, detect the other thing, and give a fix."""

    def __init__(self, video, rate=15, transport="compressed"):
        super().__init__()
        self.video, self._rate, self._transport = video, rate, transport
        self.camera_runs, self.hides_target, self.detected_class = True, False, None
        self.sent_at, self.port, self.place = {}, 0, None
        self.lists = self.listen(TargetList, "fucolot/targets")
        self._infos = self.node.create_publisher(CameraInfo, "camera_info", 1)
        self._detections = self.node.create_publisher(Detection2DArray, "detections", 1)
        self._poses = self.node.create_publisher(PoseStamped, "odometry", 10)
        self._fixes = self.node.create_publisher(NavSatFix, "fix", 10)
        topic, kind = ("image", Image) if transport == "raw" else ("image/compressed", CompressedImage)
        self.open_camera(topic, kind, wait=False)
        self._filming = threading.Thread(target=self._film, daemon=True)
        self._filming.start()

    def __exit__(self, *error):
        self._rate = 0
        self._filming.join()
        super().__exit__(*error)

    def start_tracker(self, **parameters):
        return self.start({"image_transport": self._transport, "history.seconds": 30.0} | parameters)

    def start_page(self):
        """Start it, on the same port as before if it has run."""
        parameters = {"port": self.port, "public_names": "drone.test"}
        self.web = self.run(executable("web_node"), parameters=parameters, env=os.environ | TOKENS)
        self.port = port_of(self.web)
        return self

    def link(self, port=None, token=TOKENS["FUCOLOT_WEB_TOKEN"]):
        return f"http://drone.test:{port or self.port}/#{token}"

    @property
    def labels(self):
        """By id, as the tracker has them now."""
        count = len(self.lists)
        wait_until(lambda: len(self.lists) > count + 1, "the targets")
        latest = self.lists[-1]
        return {each.target_id: label for each, label in zip(latest.targets, latest.labels, strict=True)}

    def message(self, number):
        pixels = self.video.picture(number, self.hides_target)
        if self._transport == "raw":
            return image_message(pixels)
        return compressed_message(cv2.imencode(".jpg", pixels)[1], "jpeg")

    def _film(self):
        due = time.monotonic()
        while rate := self._rate:
            message = self.message(number := len(self.sent_at))
            due = max(due + 1 / rate, time.monotonic())
            time.sleep(max(due - time.monotonic(), 0))
            if self.camera_runs:
                self.sent_at[number] = time.time_ns()
                self.publish(message, self.sent_at[number])
                self._infos.publish(camera_info(*self.video.size))
                if self.place:
                    self._hover(message.header.stamp)
                if self.detected_class:
                    self._detect(message.header, self.video.box(number, other=True))

    def _hover(self, stamp):
        pose = PoseStamped(header=Header(stamp=stamp, frame_id="map"))
        pose.pose.position.z = 20.0
        self._poses.publish(pose)
        self._fixes.publish(NavSatFix(header=pose.header, latitude=self.place[0], longitude=self.place[1]))

    def _detect(self, header, box):
        detection = upstream_detection(box)
        detection.results = [ObjectHypothesisWithPose()]
        detection.results[0].hypothesis.class_id = self.detected_class
        self._detections.publish(Detection2DArray(header=header, detections=[detection]))
