"""The real mavlink_camera and tracker, with MAVSDK as an independent station."""

import json
import signal
import sys
import time
from itertools import islice

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("pymavlink")
from free_port import free_port
from geometry_msgs.msg import Point, Vector3Stamped
from harness import LATCHED, PATIENCE, PATIENT, box_of, camera_info, executable, to_time, wait_until
from sensor_msgs.msg import CameraInfo
from std_srvs.srv import Trigger

from fucolot_ros.evaluation.runs import load_runs
from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.msg import TrackerStatus
from fucolot_ros.srv import PickTarget
from fucolot_ros.tracking import iou


@pytest.fixture(params=["generated", "real"])
def video(request):
    """Small frames with their true boxes."""
    if request.param == "real":
        (run,) = load_runs(request.getfixturevalue("sequences"), ["otb_Woman"])
        return list(islice(zip(run.frames(), map(tuple, run.truth), strict=True), 30))
    scene = Scene(1, (320, 240))
    return [(scene.render(), scene.box()) for _ in range(30) if not scene.target.move(2, 0)]


def test_mavsdk_finds_the_camera_picks_a_box_reads_it_back_and_stops(rig, video):
    mavsdk = pytest.importorskip("mavsdk")
    from mavsdk.plugins.camera.camera import Camera, CameraError
    from mavsdk.plugins.mavlink_direct import MavlinkDirect

    address = f"127.0.0.1:{free_port()}"
    rig.start().open_camera()
    bridge = rig.run(executable("mavlink_camera"), parameters={"connection": f"udpout:{address}"})
    height, width = video[0][0].shape[:2]
    heard = []

    def shown():
        box = heard[-1] if heard else {}
        if box.get("tracking_status"):
            x, y = box["rec_top_x"] * width, box["rec_top_y"] * height
            return x, y, box["rec_bottom_x"] * width - x, box["rec_bottom_y"] * height - y
        return None

    with mavsdk.Mavsdk(
        mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)
    ) as sdk:
        sdk.add_any_connection(f"udpin://{address}")
        system = wait_until(sdk.get_systems, "the camera's system")[0]
        camera, direct = Camera(system), MavlinkDirect(system)
        direct.subscribe_message(
            "CAMERA_TRACKING_IMAGE_STATUS", lambda message, *_: heard.append(json.loads(message.fields_json))
        )
        assert wait_until(lambda: camera.camera_list().cameras, "the camera")[0].component_id == 100

        def reaches_tracker():
            with pytest.raises(CameraError):  # There is no tracker yet, or else no image.
                camera.track_point(100, 0.5, 0.5, 0)
            time.sleep(0.2)
            return "no image yet" in rig.tracker.log

        wait_until(reaches_tracker, "the bridge to find the tracker")
        wait_until(lambda: len(heard) > 10, "the unasked stream of boxes")

        for frame, _ in video[:7]:  # The operator's picture is 0.2 s behind.
            rig.show(frame)
        seen = len(heard)
        wait_until(lambda: len(heard) > seen + 1)
        x, y, w, h = video[0][1]
        camera.track_rectangle(100, x / width, y / height, (x + w) / width, (y + h) / height)
        rig.wait_for_status(lambda status: status.target_id == 1, 0)
        assert iou(box_of(next(each for each in rig.statuses if each.target_id)), video[0][1]) > 0.99
        for frame, _ in video[7:]:
            rig.show(frame)
        wait_until(lambda: (box := shown()) and iou(box, video[-1][1]) > 0.6, "the box")

        for _ in range(3):
            rig.show(video[0][0] * 0)
        wait_until(lambda: not shown(), "the box to go")
        camera.track_stop(100)
        rig.wait_for_status(lambda status: status.state == status.IDLE)
    assert bridge.stop() == 0


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({}, "connection must be"),
        ({"connection": "udpout:127.0.0.1:9", "component_id": 1}, "between 100 and 105"),
        ({"connection": "udpout:127.0.0.1:9", "signing_key_file": "/no/key"}, "signing_key_file"),
    ],
)
def test_the_bridge_refuses_to_start_with_the_cause(rig, parameters, cause):
    bridge = rig.run(executable("mavlink_camera"), parameters=parameters)
    assert bridge.popen.wait(PATIENCE) == 2 and cause in bridge.log and "Traceback" not in bridge.log


def test_without_pymavlink_it_says_what_to_install(rig):
    hidden = "import sys; sys.path.pop(0); sys.modules['pymavlink'] = None"
    bridge = rig.run(
        sys.executable, "-c", f"{hidden}; from fucolot_ros.ros.spinning import *; exit(mavlink_camera())"
    )
    assert bridge.popen.wait(PATIENCE) == 2 and "needs pymavlink" in bridge.log


def test_a_click_is_enough_and_a_bad_one_keeps_the_target(rig, scene):
    def pick(*edges):
        request = PickTarget.Request(**dict(zip(("left", "top", "right", "bottom"), edges, strict=True)))
        return rig.call(PickTarget, "fucolot/pick_target", request)

    rig.start(PATIENT | {"camera_clicks": True}).open_camera()
    assert "no image yet" in pick(0.5, 0.5, 0.5, 0.5).message
    rig.show(scene.render())
    assert pick(0.52, 0.49, 0.52, 0.49).target_id == 1
    for edges in ((0.6, 0.5, 0.5, 0.6), (float("nan"), 0.5, 0.6, 0.6), (0.5, 0.5, 0.501, 0.9)):
        assert not pick(*edges).success
    for number, topic in enumerate(("fucolot/debug_image_mouse_left", "image_mouse_left"), 2):
        clicks = rig.node.create_publisher(Point, topic, 1)
        wait_until(clicks.get_subscription_count)
        clicks.publish(Point(x=-5.0, y=1e9))
        clicks.publish(Point(x=155.0, y=123.0))
        status = rig.show_until(
            scene.render, lambda each, id=number: each.target_id == id and not each.target_lost
        )
        assert iou(box_of(status), scene.box()) > 0.6


@pytest.fixture
def drone(rig, repository, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(repository / "scripts" / "support")
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    from simulated_autopilots import ArduPilot
    from simulated_mavlink import Radio

    radio = Radio()
    with radio.socket:
        yield Drone(rig, radio, ArduPilot(radio))


class Drone:
    """A simulated autopilot and a tracker that the test plays, around the real bridge."""

    def __init__(self, rig, radio, autopilot):
        self.rig, self.radio, self.autopilot, self.target_id = rig, radio, autopilot, 1
        self.statuses = rig.node.create_publisher(TrackerStatus, "fucolot/status", 1)
        self.bearings = rig.node.create_publisher(Vector3Stamped, "fucolot/bearing", 1)
        self.follows, self._flown_to = [], time.time()

    def start_bridge(self, values=None):
        parameters = {"connection": self.radio.connection} | (values or {"gimbal.enabled": True})
        return self.rig.run(executable("mavlink_camera"), parameters=parameters | {"gimbal.stop_channel": 9})

    def fly(self):
        """Return whether the gimbal turns."""
        time.sleep(0.01)
        seconds, self._flown_to = time.time() - self._flown_to, time.time()
        self.autopilot.advance(seconds)
        for message in self.radio.receive():
            self.autopilot.hear(message)
            self.follows += [message] * (message.get_type() == "FOLLOW_TARGET")
        status = TrackerStatus(target_id=self.target_id, target_lost=False, image_width=320, image_height=240)
        status.header.stamp = to_time(round(self._flown_to * 1e9))
        status.bbox.center.position.x, status.bbox.center.position.y = 160.0, 120.0
        self.statuses.publish(status)
        bearing = Vector3Stamped()
        bearing.vector.x, bearing.vector.y, bearing.vector.z = self.autopilot.mount.bearing_of(0, 0.5)
        self.bearings.publish(bearing)
        return self.autopilot.rates.any()

    def resume(self):
        self.fly()
        return self.rig.call(Trigger, "mavlink_camera/resume_gimbal", Trigger.Request())

    def stop_by_switch(self, bridge):
        wait_until(self.fly, "the gimbal to turn")
        self.autopilot.channels[9] = 2000
        wait_until(lambda: not self.fly() and "the stop switch is on" in bridge.log, "the gimbal to halt")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGHUP])
def test_the_stop_switch_halts_the_real_nodes_gimbal_until_a_program_resumes_it(drone, ending):
    bridge = drone.start_bridge()
    drone.stop_by_switch(bridge)
    refusal = drone.resume()
    assert not refusal.success and "stop switch" in refusal.message
    drone.autopilot.channels[9] = 1000
    wait_until(lambda: drone.resume().success, "the switch to be heard")
    wait_until(drone.fly, "the gimbal to turn again")
    assert bridge.stop(ending) == 0 and not drone.fly()


def test_a_restarted_bridge_leaves_the_gimbal_to_the_pilot_but_not_for_another_tracker(drone, tmp_path):
    bridge = drone.start_bridge()
    drone.stop_by_switch(bridge)
    wait_until(lambda: any("true" in each.read_text() for each in tmp_path.glob("fucolot_ros/[0-9]*")))
    bridge.stop(signal.SIGKILL)
    drone.autopilot.channels[9], drone.target_id = 1000, 2
    bridge = drone.start_bridge()
    wait_until(lambda: not drone.fly() and "before the bridge restarted" in bridge.log, "the reason")
    assert bridge.stop() == 0 and not drone.fly()

    drone.rig.node.destroy_publisher(drone.statuses)
    drone.statuses = drone.rig.node.create_publisher(TrackerStatus, "fucolot/status", 1)
    drone.start_bridge()
    wait_until(drone.fly, "the gimbal to turn")


def test_a_restarted_bridge_leads_the_aircraft_only_after_a_new_pick(drone):
    drone.autopilot.aircraft.position[2] = -50
    drone.rig.node.create_publisher(CameraInfo, "camera_info", LATCHED).publish(camera_info(320, 240))
    parameters = {"follow.enabled": True, "ground.mount.fixed": True, "ground.mount.pitch_down": 45}
    bridge = drone.start_bridge(parameters)
    wait_until(lambda: drone.fly() or drone.follows, "FOLLOW_TARGET")
    bridge.stop(signal.SIGKILL)
    drone.fly()
    drone.follows.clear()
    bridge = drone.start_bridge(parameters)
    wait_until(lambda: drone.fly() or "picked before the bridge started" in bridge.log, "the reason")
    assert not drone.follows
    drone.target_id = 2
    wait_until(lambda: drone.fly() or drone.follows, "FOLLOW_TARGET again")
