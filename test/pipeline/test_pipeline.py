"""States, history and catching up, with time as an argument."""

import dataclasses
import math
import random

import cv2
import numpy as np
import pytest

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.pipeline import Frame, HistoryConfig, Pipeline, PipelineConfig, State
from fucolot_ros.pipeline.frame import NANOSECONDS
from fucolot_ros.pipeline.pixels.errors import ImageError
from fucolot_ros.tracking import Config, Tracker, iou
from fucolot_ros.tracking.shared_scene import FrameInterval

PERIOD = 1 / 32  # Exact in binary, so that deadlines are too.
TIMEOUT = PipelineConfig().image_timeout


class Stream:
    """Plays the node's part, one call at a time."""

    def __init__(self, config=None):
        self.pipeline, self.scene, self.now = Pipeline(config), Scene(1, (320, 240)), 0.0
        self.decoded = []

    def arrive(self, count=1, dx=0.0, broken=False):
        for _ in range(count):
            self.now += PERIOD
            self.scene.target.move(dx, 0)
            pixels, stamp = self.scene.render(), round(self.now * NANOSECONDS)

            def decode(_, pixels=pixels, stamp=stamp):
                self.decoded.append(stamp)
                if broken:
                    raise ImageError("broken")
                return pixels

            self.pipeline.receive(
                dataclasses.replace(Frame.from_pixels(pixels, stamp), decode=decode), self.now
            )
        return stamp

    def finish(self, step):
        step.run()
        return self.pipeline.finish(step, self.now)

    def work(self, burst=0):
        steps = iter(lambda: self.pipeline.next_step(burst), None)
        return [report for step in steps if (report := self.finish(step))]

    def lock_on(self):
        self.arrive()
        self.pipeline.set_target(self.scene.box())
        assert [report.state for report in self.work()] == [State.TRACKING]
        return self

    def state(self, later=0.0):
        return self.pipeline.report(self.now + later).state


def test_a_replay_and_a_live_stream_give_the_trackers_own_boxes():
    scene, frames = Scene(), []
    box = scene.box()
    for _ in range(10):
        frames.append(scene.render())
        scene.target.move(3, 1)
    tracker = Tracker(frames[0], box)
    expected = [box] + [tracker.update(frame).box for frame in frames[1:]]

    replay, live = Pipeline(), Stream()
    replay.set_target(box)
    assert [replay.process(Frame.from_pixels(frame)).box for frame in frames] == expected
    assert len(replay.history) == 1

    boxes = []
    for index, frame in enumerate(frames):
        live.pipeline.receive(Frame.from_pixels(frame), 0.0)
        if index == 0:
            live.pipeline.set_target(box)
        boxes += [report.box for report in live.work()]
    assert boxes == expected


def test_a_second_thermal_target_does_not_inherit_the_firsts_contrast():
    def follow(pipeline, seed, offset):
        scene, reports = Scene(seed), []
        for index in range(4):
            pixels = offset + cv2.cvtColor(scene.render(), cv2.COLOR_BGR2GRAY).astype("<u2")
            reports.append(pipeline.process(Frame.raw(0, "", pixels.tobytes(), 640, 360, 1280, "mono16")))
            if index == 0:
                pipeline.set_target(scene.box())
        return [(report.box, report.confidence) for report in reports[1:]]

    used = Pipeline()
    follow(used, 1, 7000)
    assert follow(used, 2, 7050) == follow(Pipeline(), 2, 7050)


def test_a_preset_is_taken_by_name_but_not_for_the_pipelines_own_settings():
    assert Pipeline(tracker_config="paper").tracker_config == Config.preset("paper")
    for misplaced in ("paper", Config()):
        with pytest.raises(ValueError, match="tracker_config"):
            Pipeline(misplaced)


def test_idle_decodes_nothing():
    stream = Stream()
    for _ in range(3):
        stamp = stream.arrive()
        assert [(report.stamp, report.state) for report in stream.work()] == [(stamp, State.IDLE)]
    assert stream.decoded == []


def test_the_newest_frame_wins():
    stream = Stream().lock_on()
    newest = stream.arrive(5)
    assert [report.stamp for report in stream.work()] == stream.decoded[1:] == [newest]
    assert stream.pipeline.dropped == 4


def test_only_a_short_burst_is_tracked_whole():
    stream = Stream().lock_on()
    stamps = [stream.arrive() for _ in range(3)]
    assert [report.stamp for report in stream.work(burst=2)] == stamps
    newest = stream.arrive(4)
    assert [report.stamp for report in stream.work(burst=2)] == [newest]


def test_a_stall_is_flagged_at_the_timeout_and_ends_without_a_spell_of_lost():
    stream = Stream().lock_on()
    assert stream.pipeline.time_left(stream.now) == TIMEOUT
    assert (stream.state(TIMEOUT - 0.001), stream.state(TIMEOUT)) == (State.TRACKING, State.NO_IMAGES)
    stream.now += 5
    stream.arrive()
    assert stream.state() == State.NO_IMAGES
    assert [report.state for report in stream.work()] == [State.TRACKING]


def test_a_slow_step_gives_no_fresh_box():
    stream = Stream().lock_on()
    stream.arrive()
    step = stream.pipeline.next_step()
    stream.arrive(16)
    assert stream.state() == stream.finish(step).state == State.LOST
    assert [report.state for report in stream.work()] == [State.TRACKING]


def test_undecodable_frames_are_skipped_until_the_box_is_stale():
    stream = Stream().lock_on()
    states = []
    for _ in range(16):
        stream.arrive(broken=True)
        assert stream.work() == []
        states.append(stream.state())
    assert states == 15 * [State.TRACKING] + [State.LOST]
    with pytest.raises(ImageError):
        stream.pipeline.set_target(stream.scene.box())
    stream.arrive()
    assert [(report.state, report.target_id) for report in stream.work()] == [(State.TRACKING, 1)]


def test_a_step_for_a_replaced_target_is_discarded():
    stream = Stream().lock_on()
    stream.arrive()
    step = stream.pipeline.next_step()
    stream.pipeline.set_target((10, 10, 40, 40))
    assert stream.finish(step) is None
    assert [(report.target_id, report.box) for report in stream.work()] == [(2, (10, 10, 40, 40))]


@pytest.mark.parametrize("frames_per_step", [0, 1, 3])
def test_catching_up_takes_one_step_for_each_frame_behind_however_slow_the_tracker(frames_per_step):
    stream = Stream()
    stamp, box = stream.arrive(), stream.scene.box()
    stream.arrive(15, dx=1)
    stream.pipeline.set_target(box, stamp)
    for _ in range(14):
        step = stream.pipeline.next_step()
        if frames_per_step:
            stream.arrive(frames_per_step, dx=1)
        assert (stream.finish(step), stream.state()) == (None, State.PENDING)
    report = stream.finish(stream.pipeline.next_step())
    assert (report.state, report.stamp) == (State.TRACKING, stream.pipeline.history.newest.frame.stamp)
    assert iou(report.box, stream.scene.box()) > 0.6


def test_a_pending_box_that_misses_the_first_frame_is_given_up():
    pipeline = Pipeline()
    pipeline.set_target((400, 10, 40, 40))
    with pytest.raises(ValueError, match="320x240"):
        pipeline.process(Frame.from_pixels(np.zeros((240, 320), np.uint8)))
    assert pipeline.report(0.0).state == State.IDLE


@pytest.mark.parametrize(("seconds", "megabytes", "frames"), [(0.25, 256, 9), (60, 1, 4), (0, 0, 1)])
def test_history_is_bounded(seconds, megabytes, frames):
    stream = Stream(PipelineConfig(history=HistoryConfig(seconds, megabytes)))
    stream.arrive(20)
    assert (len(stream.pipeline.history), stream.pipeline.history.nbytes) == (frames, frames * 320 * 240 * 3)


def test_a_stamp_finds_the_latest_equal_frame_or_the_nearest():
    pipeline = Pipeline()
    for stamp in (100, 200, 400, 100, 200):
        pipeline.receive(Frame.from_pixels(np.zeros((8, 8), np.uint8), stamp), 0.0)
    assert [pipeline.history.find(stamp, TIMEOUT).number for stamp in (100, 400, 350, 210)] == [4, 3, 3, 5]
    with pytest.raises(ValueError, match=r"0\.000000100 to 0\.000000400"):
        pipeline.history.find(99, TIMEOUT)


@pytest.mark.parametrize("seed", range(8))
def test_the_rule_holds_in_any_order_of_events(seed):
    rng = random.Random(seed)
    stream = Stream(PipelineConfig(history=HistoryConfig(rng.choice((0.0, 0.2, 3.0)))))
    pipeline, step, target_id, last_stamp = stream.pipeline, None, 0, 0
    trusted = None  # The arrival time of the last frame on which the tracker held the current target.
    numbers = (-1e300, -20.0, 0.0, 3.0, 5.0, 40.0, 100.5, 319.0, 1e300, math.nan, math.inf)

    for event in rng.choices(("frame", "step", "wait", "aim", "clear", "hide"), (8, 16, 1, 3, 0.3, 1), k=250):
        if event == "frame":
            stream.arrive(broken=rng.random() < 0.1)
        elif event == "wait":
            stream.now += rng.choice((0.125, 0.375, 4.0))
        elif event == "hide":
            stream.scene.target.present = rng.random() < 0.6
        elif event == "clear":
            pipeline.clear_target()
            target_id, trusted = 0, None
        elif event == "aim":
            box = rng.choice((stream.scene.box(), tuple(rng.choices(numbers, k=4))))
            stamp = rng.choice((0, round((stream.now - rng.random() / 2) * NANOSECONDS)))
            try:
                target_id, trusted = pipeline.set_target(box, stamp)[0], None
            except ValueError as error:
                assert str(error)
        elif step is None:
            step = pipeline.next_step(burst=rng.randrange(3))
        else:
            report = stream.finish(step)
            if step.target is not None and step.target.id == target_id:
                if step.error is None:
                    trusted = None if step.outcome and step.outcome[1].lost else step.arrival.time
                elif not step.undecodable:
                    assert isinstance(step.error, ValueError)
                    assert step.target.sighting is None
                    target_id = 0
            if report is not None:
                assert report.stamp == step.arrival.frame.stamp > last_stamp
                last_stamp = report.stamp
            step = None

        report = pipeline.report(stream.now)
        assert report.target_id == target_id
        assert np.isfinite([*(report.box or ()), report.confidence, report.time_since_seen]).all()
        if not report.target_lost:
            assert trusted is not None
            assert stream.now - trusted == report.time_since_seen < TIMEOUT

    if step is not None:
        stream.finish(step)
    stream.scene.target.present = True
    stream.lock_on()


def test_the_tracker_hears_the_intervals_between_sane_stamps(monkeypatch):
    heard, steps = [], FrameInterval.count
    monkeypatch.setattr(FrameInterval, "count", lambda self, dt: heard.append(dt) or steps(self, dt))
    pipeline, scene = Pipeline(), Scene(1, (320, 240))
    pipeline.set_target(scene.box())
    for seconds in (10, 10.25, 10.75, 10.75, 3, 3.125, 500, 500.0001):
        pipeline.process(Frame.from_pixels(scene.render(), round(seconds * NANOSECONDS)))
    assert heard == [0.25, 0.5, None, None, 0.125, None, None]
