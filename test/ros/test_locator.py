"""The real locator_node and mavlink_camera over DDS, placing targets whose positions are worked out by hand.

The camera is 50 m up and looks 45° down, so the middle of its picture is 50 m away on the ground.
"""

import itertools
import json
import math
import signal
import time

import numpy as np
import pytest

pytest.importorskip("rclpy")
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from free_port import free_port
from geometry_msgs.msg import Quaternion, QuaternionStamped, TransformStamped
from harness import PATIENCE, PATIENT, camera_info, executable, stamp_of, to_time, wait_until
from nav_msgs.msg import Odometry
from pytest import approx
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo
from tf2_msgs.msg import TFMessage

from fucolot_ros.msg import TargetList, TrackerStatus

FIXED = {"mount.fixed": True, "mount.pitch_down": 45}
FACING_NORTH = Quaternion(z=-2.0, w=-2.0)
NORTH_AND_DOWN = Quaternion(x=-0.270598, y=0.270598, z=0.653281, w=0.653281)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
FRAME = 50_000_000


class Aircraft:
    """Starts the locator, publishes poses to it as mavros does, and keeps what it says."""

    def __init__(self, rig, parameters, tf="tf"):
        self._rig, create = rig, rig.node.create_publisher
        self.positions, self.tf = (
            rig.listen(Odometry, "fucolot_locator/position"),
            rig.listen(TFMessage, tf),
        )
        self._health = rig.listen(DiagnosticArray, "health")
        self._odometry = create(Odometry, "odometry", qos_profile_sensor_data)
        self._gimbal = create(QuaternionStamped, "gimbal_attitude", qos_profile_sensor_data)
        remappings = {"/tf": tf, "/diagnostics": "health", "/clock": "clock"}
        parameters = parameters | {"frame_prefix": "target_"}
        self.locator = rig.run(executable("locator_node"), parameters=parameters, remappings=remappings)
        wait_until(lambda: self._health and self._odometry.get_subscription_count(), "the locator")

    def pose(self, stamp, east=0.0):
        odometry = Odometry()
        odometry.header.stamp, odometry.header.frame_id = to_time(stamp), "map"
        pose = odometry.pose.pose
        pose.position.x, pose.position.z, pose.orientation = east, 50.0, FACING_NORTH
        self._odometry.publish(odometry)
        self._gimbal.publish(QuaternionStamped(header=odometry.header, quaternion=NORTH_AND_DOWN))

    def until(self, step, condition, what):
        """Repeat a step, at a pace that a busy machine can follow, until the condition holds."""
        return wait_until(lambda: (step(), time.sleep(0.02), condition())[-1], what)

    def says(self, words):
        return words in self._health[-1].status[0].message

    def frames(self):
        return {each.child_frame_id: each for message in self.tf for each in message.transforms}


def status(target_id, stamp, x=160.0, lost=False):
    message = TrackerStatus(target_id=target_id, target_lost=lost, image_width=320, image_height=240)
    message.header.stamp = to_time(stamp)
    message.bbox.center.position.x, message.bbox.center.position.y = x, 120.0
    return message


def place_of(position):
    point = position.pose.pose.position
    return point.x, point.y, point.z


def test_from_the_real_tracker_to_a_position_with_each_missing_input_named(rig, scene):
    rig.start(PATIENT | {"image_rectified": True}, remappings={"image": "front/image"})
    aircraft = Aircraft(rig, {"ground_height": 10})
    rig.open_camera("front/image").lock_on(scene)

    def film():
        return stamp_of(rig.show(scene.render()))

    aircraft.until(
        film, lambda: aircraft.says(f"no camera_info has come on {rig.namespace}/front/"), "a cause"
    )
    # The locator must learn from the tracker that P counts, and not this K.
    info = camera_info(320, 240, focal=2000.0)
    info.p, info.k[2] = [2000.0, 0.0, 160.0, 0.0, 0.0, 2000.0, 120.0, 0.0, 0.0, 0.0, 1.0, 0.0], 0.0
    rig.node.create_publisher(CameraInfo, "front/camera_info", LATCHED).publish(info)
    aircraft.until(film, lambda: aircraft.says("odometry is missing"), "a cause")
    assert not aircraft.positions and not aircraft.tf

    # Each pose comes only after its image's result.
    aircraft.until(lambda: aircraft.pose(film()), lambda: aircraft.says("located"), "a position")
    position = wait_until(lambda: aircraft.positions and aircraft.positions[-1])
    assert place_of(position) == approx((0, 39.5, 10), abs=0.3)
    assert (position.header.frame_id, position.child_frame_id) == ("map", "target_1")
    assert stamp_of(position) in {stamp_of(each) for each in rig.statuses}
    for covariance in (position.pose.covariance, position.twist.covariance):
        assert np.linalg.eigvalsh(np.reshape(covariance, (6, 6))).min() > 0

    rig.tracker.stop(signal.SIGKILL)
    wait_until(lambda: aircraft.says("is silent"), "the tracker to be missed")
    assert aircraft.locator.stop(signal.SIGTERM) == 0 and "Traceback" not in aircraft.locator.log


def test_a_bag_of_several_targets_that_loops_on_simulated_time(rig):
    clock, targets = (
        rig.node.create_publisher(*each, 100) for each in ((Clock, "clock"), (TargetList, "fucolot/targets"))
    )
    rig.node.create_publisher(CameraInfo, "camera_info", LATCHED).publish(camera_info(320, 240))
    aircraft = Aircraft(rig, FIXED | {"use_sim_time": True})

    def play_a_lap(selected):
        """The aircraft flies east at 4 m/s for 1.5 s. Return whether its last image was located."""
        rig.forget()
        for frame in range(30):
            stamp = 5 * 10**9 + frame * FRAME
            clock.publish(Clock(clock=to_time(stamp)))
            aircraft.pose(stamp, east=0.2 * frame)
            held = [status(1, stamp), status(2, stamp, x=260.0), status(3, stamp, lost=True)]
            for _ in range(2):  # The tracker repeats itself between images.
                targets.publish(TargetList(selected_id=selected, targets=held))
            time.sleep(0.01)
        time.sleep(0.2)
        return len(aircraft.positions) == 30 and len(aircraft.frames()) == 2

    for selected, aside in ((1, 0.0), (2, 0.2 * 50 * math.sqrt(2))):
        wait_until(lambda selected=selected: play_a_lap(selected), "a whole lap")
        last, frames = aircraft.positions[-1], aircraft.frames()
        assert place_of(last) == approx((5.8 + aside, 50, 0), abs=0.01)
        assert (last.twist.twist.linear.x, last.twist.twist.linear.y) == approx((4, 0), abs=0.02)
        assert last.header.stamp == Time(sec=6, nanosec=450_000_000)
        assert set(frames) == {"target_1", "target_2"} and frames["target_2"].header.frame_id == "map"
        assert (
            frames["target_2"].transform.translation.x > 15 and frames["target_2"].transform.rotation.w == 1
        )
    assert aircraft.locator.stop(signal.SIGINT) == 0


def test_a_real_tf2_listener_finds_each_target_from_another_frame(rig):
    tf2_ros = pytest.importorskip("tf2_ros", reason="needs a ROS 2 installation with tf2_ros")
    buffer = tf2_ros.Buffer()
    listener = tf2_ros.TransformListener(buffer, rig.node)
    pad = TransformStamped(child_frame_id="pad")
    pad.header.frame_id, pad.transform.translation.y, pad.transform.rotation = "map", 20.0, Quaternion(w=1.0)
    buffer.set_transform_static(pad, "the test")
    targets = rig.node.create_publisher(TargetList, "fucolot/targets", 100)
    rig.node.create_publisher(CameraInfo, "camera_info", LATCHED).publish(camera_info(320, 240))
    aircraft, stamps = Aircraft(rig, FIXED, tf="/tf"), itertools.count(5 * 10**9, FRAME)

    def film():
        stamp = next(stamps)
        aircraft.pose(stamp)
        targets.publish(TargetList(selected_id=1, targets=[status(1, stamp), status(2, stamp, x=260.0)]))

    aircraft.until(
        film, lambda: aircraft.positions and buffer.can_transform("target_1", "target_2", Time()), "tf"
    )
    # At the very stamp of a position, as a user of both would ask.
    stamp = aircraft.positions[-1].header.stamp
    wait_until(lambda: buffer.can_transform("pad", "target_2", stamp), "that stamp's frames")
    for frame, east in (("target_1", 0), ("target_2", 10 * math.sqrt(2))):
        shift = buffer.lookup_transform("pad", frame, stamp).transform.translation
        assert (shift.x, shift.y, shift.z) == approx((east, 30, 0), abs=0.01)
    listener.unregister()


def test_the_locator_refuses_to_start_with_the_cause(rig):
    locator = rig.run(executable("locator_node"), parameters={"mount.pitch_down": 45})
    assert (
        locator.popen.wait(PATIENCE) == 2 and "mount.fixed" in locator.log and "Traceback" not in locator.log
    )


def test_mavsdk_reads_both_messages_back_and_sigterm_ends_with_zero_velocity(rig, repository, monkeypatch):
    mavsdk = pytest.importorskip("mavsdk")
    from mavsdk.plugins.mavlink_direct import MavlinkDirect

    monkeypatch.syspath_prepend(repository / "scripts" / "support")
    from simulated_autopilots import ArduPilot
    from simulated_earth import Home
    from simulated_mavlink import Radio

    radio, port = Radio(), free_port()
    autopilot = ArduPilot(radio)
    autopilot.home, autopilot.aircraft.position[2], autopilot.aircraft.velocity[1] = Home(-45, -70), -50, -2
    parameters = {"connection": radio.connection, "follow.enabled": True, "ground.mount.fixed": True}
    bridge = rig.run(executable("mavlink_camera"), parameters=parameters | {"ground.mount.pitch_down": 45})
    rig.node.create_publisher(CameraInfo, "camera_info", LATCHED).publish(camera_info(320, 240))
    statuses = rig.node.create_publisher(TrackerStatus, "fucolot/status", 10)
    heard, flown_to = {"CAMERA_TRACKING_GEO_STATUS": [], "FOLLOW_TARGET": []}, time.time()
    places, follows = heard.values()

    def fly():
        """Be the autopilot and the tracker, and pass on what the bridge sends, as a router would."""
        nonlocal flown_to
        time.sleep(0.03)
        seconds, flown_to = time.time() - flown_to, time.time()
        autopilot.advance(seconds)
        statuses.publish(status(1, round(flown_to * 1e9)))
        for message in radio.receive():
            autopilot.hear(message)
            station.sendto(message.get_msgbuf(), ("127.0.0.1", port))
        return True

    def settled():
        """Return the newest of each, once both have the target's velocity."""
        if not (places and follows):
            return None
        place, follow = places[-1], follows[-1]
        return (place, follow) if [place["vel_e"], follow["vel"][1]] == approx([-2, -2], abs=0.1) else None

    configuration = mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)
    with radio.socket, Radio().socket as station, mavsdk.Mavsdk(configuration) as sdk:
        sdk.add_any_connection(f"udpin://127.0.0.1:{port}")
        # MAVSDK makes a system of each sender, and FOLLOW_TARGET has its own.
        wait_until(lambda: fly() and len(sdk.get_systems()) == 2, "both systems")
        clients = [MavlinkDirect(system) for system in sdk.get_systems()]
        for client in clients:
            for name, fields in heard.items():
                client.subscribe_message(
                    name, lambda message, *_, to=fields: to.append(json.loads(message.fields_json))
                )
        both = wait_until(lambda: fly() and settled(), "both messages")

        # At 45° south, 50 m are 0.0004499° of latitude, and a metre is 0.00001268° of longitude.
        longitude = -70e7 + 126.8 * autopilot.aircraft.position[1]
        for message in both:
            assert (message["lat"], message["alt"]) == approx((-449995501, 300), abs=5)
            assert message["lon"] == approx(longitude, abs=3 * 126.8)

        bridge.popen.send_signal(signal.SIGTERM)
        wait_until(lambda: fly() and bridge.popen.poll() is not None, "the bridge to end")
        wait_until(lambda: fly() and not follows[-1]["est_capabilities"], "the target's withdrawal")
        assert not np.any([each["vel"] for each in follows[-2:]])
        assert bridge.popen.returncode == 0 and places[-1]["tracking_status"] == 0
