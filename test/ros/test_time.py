"""Stalls, slow and stuck steps, simulated time and the end of the process, over DDS.

Delays are judged by the node's own account (`time_since_seen`) or by the order of events, which a
busy machine does not change.
"""

import signal
import time

import pytest

pytest.importorskip("rclpy")
import troubled_node as trouble
from harness import PATIENT, stamp_of, to_time, wait_until
from rclpy.duration import Duration
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool

from fucolot_ros.pipeline import State
from fucolot_ros.pipeline.frame import NANOSECONDS

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks


def in_state(state):
    return lambda status: status.state == state


def track(rig, scene):
    """Lock on under the default timeout, which lock-step could overrun."""
    rig.show(scene.render())
    assert rig.set_target(scene.box()).success
    return rig.show_until(scene.render, in_state(State.TRACKING))


def assert_tracked_boxes_were_fresh(rig):
    assert all(status.time_since_seen <= 0.5 for status in rig.statuses if not status.target_lost)


def test_a_stopped_camera_raises_the_flag_and_tracking_resumes(rig, scene):
    before = track(rig.start({}).open_camera(), scene)
    assert rig.wait_for_status(in_state(State.NO_IMAGES)).target_lost
    beats = len(rig.flags)
    wait_until(lambda: len(rig.flags) > beats + 5, "the heartbeat")
    assert all(flag.data for flag in rig.flags[-4:])
    assert rig.diagnostics()[0].message.startswith("NO_IMAGES")
    assert rig.show_until(scene.render, in_state(State.TRACKING)).target_id == before.target_id
    assert_tracked_boxes_were_fresh(rig)


def test_frames_faster_than_the_tracker_are_dropped_not_queued(rig, scene):
    rig.start(command=trouble.COMMAND).open_camera().lock_on(scene)
    rig.forget()
    for _ in range(100):
        newest = rig.publish(trouble.marked(scene.render(), trouble.SLOW))
        time.sleep(0.005)
    reported = len(rig.arrays)
    rig.status_of(newest)
    assert len(rig.arrays) - reported <= 4, "a queue was worked off after the last frame"
    _, values = rig.diagnostics()
    assert int(values["frames_dropped"]) > 0
    assert int(values["frames_dropped"]) + int(values["frames_processed"]) == int(values["frames_received"])


def test_a_stuck_step_raises_the_flag_while_services_and_heartbeat_go_on(rig, scene):
    track(rig.start({}, trouble.COMMAND).open_camera(), scene)
    rig.show_until(lambda: trouble.marked(scene.render(), trouble.STUCK_FOR_EVER), in_state(State.LOST))
    beats = len(rig.flags)
    rig.show_until(scene.render, lambda _: len(rig.flags) > beats + 5)
    assert all(flag.data for flag in rig.flags[-4:])
    reply = rig.set_target(scene.box())
    assert rig.wait_for_status(lambda status: status.target_id == reply.target_id).target_lost
    assert rig.clear_target().success
    assert_tracked_boxes_were_fresh(rig)
    assert rig.tracker.stop(signal.SIGTERM) == 0


def test_a_late_or_failed_step_gives_no_detection_and_the_target_is_kept(rig, scene):
    before = track(rig.start({}, trouble.COMMAND).open_camera(), scene)
    for fault in (trouble.FAILING, trouble.STUCK_FOR_A_WHILE):
        status = rig.show(trouble.marked(scene.render(), fault))
        assert (status.target_lost, status.confidence) == (True, 0)
        assert rig.show_until(scene.render, in_state(State.TRACKING)).target_id == before.target_id
        assert stamp_of(status) not in map(stamp_of, rig.detections)
    assert rig.diagnostics()[1]["steps_failed"] == "1"


@pytest.mark.parametrize("stamps", [(50, 51, 52, 3, 4, 5), (7, 7, 7, 7), (0, 0, 0, 0), (-5, 2**31 - 1, 1)])
def test_any_order_of_stamps_is_published(running, scene, stamps):
    running.lock_on(scene)
    for count, stamp in enumerate(stamps, start=2):
        running.publish(scene.render(), stamp * NANOSECONDS)
        wait_until(lambda count=count: len(running.detections) == count, "a detection")
    assert [each.header.stamp.sec for each in running.detections[1:]] == list(stamps)


def test_simulated_time_may_pause_crawl_and_loop(rig, scene):
    clock = rig.node.create_publisher(Clock, "clock", 1)
    rig.start({"use_sim_time": True}, remappings={"/clock": f"{rig.namespace}/clock"}).open_camera()

    # Until there is a clock, real time counts: a stray use_sim_time must not hide a dead camera.
    track(rig, scene)
    rig.wait_for_status(in_state(State.NO_IMAGES))

    def tick(seconds):
        clock.publish(Clock(clock=to_time(round(seconds * NANOSECONDS))))

    wait_until(clock.get_subscription_count)
    for _ in range(3):
        tick(100.0)
        rig.wait_for_status(bool)
    assert rig.show(scene.render()).state == State.TRACKING
    start = len(rig.statuses)
    wait_until(lambda: len(rig.statuses) > start + 8, "the heartbeat in a pause")
    for step in range(8):  # A fifth of real time, and no frame for longer than the timeout in real time.
        tick(100.0 + 0.02 * step)
        rig.wait_for_status(bool)
    tick(10.0)
    rig.wait_for_status(bool)
    rig.show(scene.render())
    assert all(status.state == State.TRACKING for status in rig.statuses[start:])

    ticks = iter(range(11, 10**6))
    wait_until(lambda: tick(next(ticks)) or rig.statuses[-1].state == State.NO_IMAGES, "a simulated stall")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_raises_the_flag_and_exits_cleanly(rig, scene, number):
    rig.start(PATIENT).open_camera().lock_on(scene)
    wait_until(lambda: not rig.flags[-1].data)
    assert rig.tracker.stop(number) == 0
    wait_until(lambda: rig.flags[-1].data and rig.statuses[-1].target_lost, "the last flag")
    assert "Traceback" not in rig.tracker.log


def test_a_killed_node_misses_its_deadline(rig, scene):
    missed = []
    events = SubscriptionEventCallbacks(deadline=missed.append)
    qos = QoSProfile(depth=1, deadline=Duration(seconds=0.3))
    flags = rig.listen(Bool, "fucolot/target_lost", qos, event_callbacks=events)
    rig.start().open_camera().lock_on(scene)
    wait_until(lambda: flags and not flags[-1].data)
    rig.tracker.stop(signal.SIGKILL)
    missed.clear()
    wait_until(lambda: missed, "the missed deadline")
    assert not flags[-1].data  # Which is why a controller has to watch for silence.
