"""A flight without end, with one trouble after another."""

import asyncio
import collections
import math
import random
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import cv2
from harness import (
    PATIENCE,
    box_of,
    compressed_message,
    executable,
    image_message,
    port_of,
    stamp_of,
    target_request,
    to_time,
    upstream_detection,
    wait_until,
)
from page_viewer import watch as watch_page
from pymavlink.dialects.v20 import common as mav
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CompressedImage, Image
from simulated_autopilots import ArduPilot, Px4WithDevice
from soak_drone import Drone
from soak_poses import FLAWS, Hover
from soak_relay import PERIOD, Relay
from soak_watch import DELIVERY, IMAGE_TIMEOUT
from vision_msgs.msg import Detection2DArray

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.io.video.encoder import VideoEncoder
from fucolot_ros.pipeline import State
from fucolot_ros.srv import CorrectTarget, LoadTarget, SaveTarget
from fucolot_ros.tracking import iou

SIZES = ((192, 144), (256, 192))
EPISODE = 250
"""Frames from one trouble to the next."""
PICK_UP = 0.003
"""Seconds for an idle node to take a frame. One that came sooner would replace it."""
LAP, KEY_PERIOD = 191, 8
AUTOPILOTS = {"ardupilot": ArduPilot, "px4": Px4WithDevice}


class Flight:
    """Plays a camera, an operator, a pilot and a station. Each of `troubles` has its odds."""

    def __init__(self, rig, watch, seed, raw):
        self.rig, self.rng, self.raw = rig, random.Random(seed), raw
        self.watch = watch
        # A history that is always full, so that the frame rate does not show as memory.
        history = {"history.megabytes": 1, "history.seconds": 60}
        self._folder = tempfile.TemporaryDirectory(prefix="fucolot-")
        kept = {"target_file": f"{self._folder.name}/soak.target"}
        rig.start(history | kept | {"image_transport": "raw" if raw else "compressed"})
        self.web = rig.run(executable("web_node"), parameters={"port": 0})
        self._port = port_of(self.web)
        self._detections = rig.node.create_publisher(Detection2DArray, "detections", 1)
        self.drones = [Drone(rig, watch.faults, *each) for each in AUTOPILOTS.items()]
        self.hover = Hover(rig, watch.faults, SIZES[0])
        self.relay = Relay(rig, self.hover, self.drones)
        self.scene, self.encoder, self.stamp = Scene(seed, SIZES[0]), None, 0
        self.bodies = self.scene.target, self.scene.distractor, self.scene.twin
        self.counts, self._filmed = collections.Counter(), {}
        self._step, self._waiting, self._answered_stamp, self._boxes_on_nothing = 0, False, 0, 0
        self.troubles = {
            self.lose_target: 6,
            self.new_target: 4,
            self.late_target: 2,
            self.clear_target: 1,
            self.corrupt_frames: 4,
            self.several_targets: 3,
            self.ground_station: 3,
            self.bad_poses: 2,
            self.detector: 2,
            self.correction: 2,
            self.saved_target: 2,
            self.viewers: 1,
            self.long_loss: 0.5,
            self.pilot_moves_stick: 0.5,
            self.pilot_flips_switch: 0.5,
            self.life_cycle: 1,
            self.restart_camera: 1,
            self.stall: 0.5,
        } | ({} if raw else {self.h264: 2, self.h265: 1})

    def warm_up(self):
        """Meet each trouble at each image size once: what they allocate the first time is no leak."""
        for size in SIZES:
            self.restart_camera(size)
            for trouble in self.troubles:
                trouble()
                self.fly(20)
                self.check(trouble)
            self.ground_station(click=True)
            self.check(self.ground_station)

    def episode(self):
        """Cause one trouble at random, and fly on to the episode's end."""
        trouble = self.rng.choices(list(self.troubles), list(self.troubles.values()))[0]
        self.counts[trouble.__name__] += 1
        end = self.counts["frames"] + EPISODE
        trouble()
        self.fly(end - self.counts["frames"])
        self.check(trouble)

    def check(self, trouble):
        """Go through what was heard since a trouble began, and forget it."""
        if not self.relay.is_running:
            raise RuntimeError("the simulation of the autopilots has failed")
        if wrong := self._boxes_on_nothing:
            self._boxes_on_nothing = 0
            self.counts[f"boxes on nothing after {trouble.__name__}"] += wrong
            self.watch.faults.append(f"{wrong} unflagged boxes touched no target after {trouble.__name__}")
        self.counts["positions"] += self.hover.check()
        self.rig.forget()

    def film(self):
        """Move on by a frame, and return its message."""
        self.counts["frames"] += 1
        # A waiting target rocks by one step, or the repeated picture would be taken for a frozen camera.
        self._step += -1 if self._waiting and self._step % 2 else 1
        step, scene = self._step % LAP, self.scene
        angle = math.tau * step / LAP
        scene.camera.place(30 * math.cos(angle), 0)
        for body, x, y in zip(
            self.bodies, (40 * math.sin(angle), 40, -40), (15 * math.cos(angle), 52, -52), strict=True
        ):
            body.x, body.y = scene.camera.x + x, y
        if self.encoder:
            return compressed_message(self.encoder.encode(scene.render()))
        view = (step, scene.camera.width, *(body.present for body in self.bodies))
        if view not in self._filmed:  # Drawing and encoding would take longer than tracking.
            frame = scene.render()
            self._filmed[view] = (
                image_message(frame)
                if self.raw
                else compressed_message(cv2.imencode(".jpg", frame)[1], "jpeg")
            )
        return self._filmed[view]

    def fly(self, frames):
        """Send so many frames, each while the node is at the one before, and hear their answers."""
        unanswered = {}
        for _ in range(frames):
            self.stamp = self.watch.send(self.film())
            unanswered[self.stamp] = [self.scene.box(body) for body in self.bodies if body.present]
            if len(unanswered) == 1:
                time.sleep(PICK_UP)
            else:
                unanswered = self.hear(unanswered)
        while unanswered:
            unanswered = self.hear(unanswered)

    def hear(self, unanswered):
        """Wait for an answer to one of these stamps, each with its true boxes. Return the later ones."""
        status = self.watch.answer(unanswered)
        if status is None:
            return {}
        self.counts["frames answered"] += 1
        self._answered_stamp = stamp_of(status)
        if not status.target_lost:
            boxes = unanswered[stamp_of(status)]
            self._boxes_on_nothing += not any(iou(box_of(status), box) for box in boxes)
        return {stamp: boxes for stamp, boxes in unanswered.items() if stamp > stamp_of(status)}

    def fly_for(self, seconds, until=lambda: False):
        """Fly by the clock, for the troubles that the locator and the bridges must have time to meet."""
        end = time.monotonic() + seconds
        while time.monotonic() < end and not until():
            self.fly(1)

    def fly_until_answered(self):
        """Fly until the node has the newest frame. A box on one that it missed would go to another."""
        wait_until(lambda: self.fly(1) or self._answered_stamp == self.stamp, "an answer to a frame")

    @contextmanager
    def target_waiting(self):
        """Keep the target in place before and after a ground station's pick.

        A bridge picks in the last frame that was relayed to it. At our pace that may be 40 frames old.
        """
        self._waiting = True
        self.fly_for(DELIVERY)
        yield
        self.fly_for(DELIVERY)
        self._waiting = False

    def lose_target(self):
        """Take the target out of the picture for a while."""
        self.scene.target.present = False
        self.fly(self.rng.randrange(5, 60))
        self.scene.target.present = True

    def long_loss(self):
        """Take it out for so long that no late message excuses a gimbal that still turns."""
        self.scene.target.present = False
        self.fly_for(3 * DELIVERY)
        self.scene.target.present = True

    def new_target(self, delay=0):
        """Set the target anew, on an image that is `delay` frames old."""
        self.fly_until_answered()
        box, stamp = self.scene.box(), self.stamp
        self.fly(delay)
        self.counts["refused targets"] += not self.rig.set_target(box, stamp).success

    def late_target(self):
        """Set the target on an image that is 15 frames old."""
        self.new_target(delay=15)

    def clear_target(self):
        """Leave the node idle for a while."""
        self.rig.clear_target()
        self.fly(20)
        self.new_target()

    def corrupt_frames(self):
        """Send malformed images between good ones."""
        if self.raw:
            faults = ({"height": 999}, {"width": 0}, {"step": 1}, {"encoding": f"x{self.rng.random()}"})
            messages = [image_message(self.scene.render(), **fault) for fault in faults]
        else:
            payloads = (b"", self.film().data[:100], self.rng.randbytes(500))
            messages = [compressed_message(payload, f"x{self.rng.random()}") for payload in payloads]
        for message in messages:
            self.watch.send(message)
            self.fly(1)

    def several_targets(self):
        """Add two targets, then select, lose and remove them."""
        others = self.scene.distractor, self.scene.twin
        for body in others:
            body.present = True
        self.fly_until_answered()
        added = [self.rig.add_target(self.scene.box(body)).target_id for body in others]
        self.counts["refused targets"] += added.count(0)
        self.fly(20)
        self.rig.by_id("select", self.rng.choice(added))
        for body in others:
            body.present = False
            self.fly(10)
            body.present = True
        self.fly(10)
        self.rig.by_id("remove", self.rng.choice(added))
        self.fly(10)
        for body in others:
            body.present = False
        self.new_target()

    def detector(self):
        """Lose the target while a detector sees it late, among nonsense."""
        for number in range(40):
            self.scene.target.present = not 10 <= number < 25
            self.fly(1)
            message, box = Detection2DArray(), self.scene.box()
            message.header.stamp = to_time(self.stamp)
            self.fly(2)
            nonsense = [self.rng.uniform(-20, 200) for _ in range(4)]
            seen = [nonsense, box] if self.scene.target.present else [nonsense]
            message.detections = [upstream_detection(each) for each in seen]
            self._detections.publish(message)

    def correction(self):
        """Give the target a better box, on an image that may be old."""
        self.fly_until_answered()
        marked = target_request(self.scene.box(), self.stamp)
        self.fly(self.rng.randrange(10))
        request = CorrectTarget.Request(roi=marked.roi, stamp=marked.stamp)
        self.counts["refused targets"] += not self.rig.call(
            CorrectTarget, "fucolot/correct_target", request
        ).success

    def saved_target(self):
        """Save the target, forget it, and load and select it."""
        saved = self.rig.call(SaveTarget, "fucolot/save_target", SaveTarget.Request())
        self.rig.clear_target()
        self.fly(10)
        loaded = self.rig.call(LoadTarget, "fucolot/load_target", LoadTarget.Request(data=saved.data))
        self.counts["refused targets"] += not loaded.success
        for target_id in loaded.target_ids:
            self.rig.by_id("select", target_id)
        self.fly(60)
        self.new_target()

    def viewers(self):
        """Have three viewers open the page, and leave one after another."""
        with ThreadPoolExecutor() as pool:
            stays = [self.rng.uniform(0.1, 1.0) for _ in range(3)]
            watching = [pool.submit(asyncio.run, watch_page(self._port, "", each)) for each in stays]
            self.fly_for(PATIENCE, until=lambda: all(each.done() for each in watching))
        self.counts["pictures"] += sum(each.result() for each in watching)

    def ground_station(self, click=False):
        """Send noise and a MAVLink tracking command, which may be a bad one."""
        with self.target_waiting():
            left, top, right, bottom = self.corners()
            point = mav.MAV_CMD_CAMERA_TRACK_POINT, (left + right) / 2, (top + bottom) / 2
            commands = [
                (mav.MAV_CMD_CAMERA_TRACK_RECTANGLE, left, top, right, bottom),
                point,
                (mav.MAV_CMD_CAMERA_TRACK_RECTANGLE, math.nan, top, 7, bottom),
                (mav.MAV_CMD_CAMERA_STOP_TRACKING,),
            ]
            radio = self.rng.choice(self.drones).radio
            radio.write(self.rng.randbytes(200))
            radio.command(*point if click else self.rng.choice(commands))
        self.fly(80)
        self.new_target()

    def corners(self):
        """Return the target's left, top, right and bottom, from 0 to 1."""
        (x, y, w, h), width, height = self.scene.box(), self.scene.camera.width, self.scene.camera.height
        return x / width, y / height, (x + w) / width, (y + h) / height

    def pilot_moves_stick(self, manner="stick"):
        """Take over each gimbal that is being steered, let go, and give it back with a pick much later."""
        self.fly_for(2.0, until=lambda: all(drone.is_steered for drone in self.drones))
        for drone in self.drones:
            if drone.is_steered:
                drone.take_over(manner)
        self.fly_for(3 * DELIVERY)
        for drone in self.drones:
            drone.let_go()
        self.new_target()  # A program's target does not outrank the pilot.
        self.fly_for(DELIVERY)
        with self.target_waiting():
            for drone in self.drones:
                drone.hand_back()
                drone.radio.command(mav.MAV_CMD_CAMERA_TRACK_RECTANGLE, *self.corners())
        self.new_target()

    def pilot_flips_switch(self):
        """Do the same with the stop switch, which ends following too."""
        self.pilot_moves_stick("switch")

    def bad_poses(self):
        """Spoil the aircraft's poses in each way for a while."""
        for flaw in (*FLAWS, None):
            self.hover.flaw = flaw
            self.fly_for(self.rng.uniform(1, 5) * PERIOD)

    def life_cycle(self):
        """Deactivate the node, perhaps clean it up, and activate it again."""
        cleaning = ("cleanup", "configure") * self.rng.randrange(2)
        for transition in ("deactivate", *cleaning, "activate"):
            if not self.rig.change(transition):
                self.watch.faults.append(f"{transition} failed")
        wait_until(self.rig.camera.get_subscription_count, "the node to subscribe again")
        self.fly(10)
        self.new_target()

    def restart_camera(self, size=None):
        """Replace the camera with one that may have another size and QoS."""
        self.scene.camera.width, self.scene.camera.height = size or self.rng.choice(SIZES)
        topic = ("image", Image) if self.raw else ("image/compressed", CompressedImage)
        self.rig.open_camera(*topic, qos=self.rng.choice((10, qos_profile_sensor_data)))
        self.new_target()

    def stall(self):
        """Send nothing until the node says that it has no images."""
        time.sleep(IMAGE_TIMEOUT + DELIVERY + 0.2)
        self.rig.wait_for_status(lambda status: status.state == State.NO_IMAGES)

    def h264(self, codec="h264"):
        """Send video packets for a while, and lose one."""
        self.encoder = VideoEncoder(codec, KEY_PERIOD)
        self.fly(5 * KEY_PERIOD + 1)
        self.film()  # This packet is lost, so those up to the next key frame get no answer.
        for _ in range(KEY_PERIOD - 2):
            self.watch.send(self.film())
        self.fly(2 * KEY_PERIOD)
        self.new_target(delay=10)
        self.fly(2 * KEY_PERIOD)
        self.encoder = None

    def h265(self):
        """Do the same with H.265."""
        self.h264("hevc")
