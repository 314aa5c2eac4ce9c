import dataclasses

import cv2
import numpy as np
import pytest
from test_pipeline import Stream

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.pipeline import Frame, Pipeline, PipelineConfig, State
from fucolot_ros.tracking import iou

PERIOD = 100_000_000
SCENE = Scene(size=(240, 160))
STILL = SCENE.render()


def noisy(count):
    rng = np.random.default_rng(count)
    return [cv2.add(STILL, rng.integers(0, 4, STILL.shape, np.uint8)) for _ in range(count)]


def raw(pixels, stamp):
    return Frame.raw(stamp, "", pixels.tobytes(), 240, 160, 720, "bgr8")


def jpeg(pixels, stamp):
    return Frame.compressed(stamp, "", cv2.imencode(".jpg", pixels)[1].tobytes())


def states(pictures, wrap=raw, timeout=1.0, set_at=0):
    pipeline, found = Pipeline(PipelineConfig(freeze_timeout=timeout)), []
    for number, pixels in enumerate(pictures):
        if number == set_at:
            pipeline.set_target(SCENE.box())
        found.append(pipeline.process(wrap(pixels, number * PERIOD)).state)
    return found


@pytest.mark.parametrize("wrap", [raw, jpeg, Frame.from_pixels])
def test_a_repeated_picture_raises_the_flag_after_a_second_until_the_next_new_one(wrap):
    live = noisy(5)
    found = states([*live, *[live[-1]] * 14, *noisy(2)], wrap, 0.95)
    assert found == [State.TRACKING] * 14 + [State.NO_IMAGES] * 5 + [State.TRACKING] * 2


def test_a_target_that_is_set_on_a_frozen_picture_is_not_trusted():
    live = noisy(5)
    assert states([*live, *[live[-1]] * 20], set_at=20)[-1] is State.NO_IMAGES


def test_zero_is_off():
    live = noisy(5)
    assert set(states([*live, *[live[-1]] * 14], timeout=0)) == {State.TRACKING}


def test_a_test_image_a_simulation_and_a_driver_that_doubles_frames_are_not_frozen():
    simulated = [cv2.circle(STILL.copy(), (20 + 3 * step, 20), 8, (0, 0, 255), -1) for step in range(5)]
    for pictures in (
        [STILL] * 15,
        simulated + simulated[-1:] * 14,
        [each for each in noisy(8) for _ in range(3)],
    ):
        assert set(states(pictures)) == {State.TRACKING}


def measured(pictures, timeout=1.0):
    """Return the numbers of the pictures under whose stamps a box goes out live."""
    pipeline, numbers = Pipeline(PipelineConfig(freeze_timeout=timeout)), []
    pipeline.set_target(SCENE.box())
    for number, pixels in enumerate(pictures):
        pipeline.receive(raw(pixels, number * PERIOD), now := number * PERIOD / 1e9)
        while step := pipeline.next_step():
            step.run()
            assert not pipeline.finish(step, now).target_lost
        if (report := pipeline.report(now)).stamp == number * PERIOD:
            numbers.append(number)
        assert not report.target_lost and report.time_since_seen == pytest.approx(now - report.stamp / 1e9)
    return numbers


def test_a_repeat_measures_nothing_from_the_first_one_on():
    live = noisy(5)
    shuttered = [*live, *[live[-1]] * 8, *noisy(2)]
    assert measured(shuttered) == [0, 1, 2, 3, 4, 13, 14]
    assert measured(shuttered, timeout=0) == measured([STILL] * 15) == list(range(15))


def test_a_camera_that_pads_its_rate_is_measured_once_a_picture_as_soon_as_it_is_known():
    assert measured([each for each in noisy(6) for _ in range(3)]) == [0, 1, 2, 3, 4, 5, 6, 9, 12, 15]


def test_a_replay_reports_a_repeat_as_its_picture_and_looks_at_each_picture_once():
    pipeline, live, decoded = Pipeline(), noisy(4), []
    pipeline.set_target(SCENE.box())
    reports = []
    for number, pixels in enumerate([*live, *[live[-1]] * 5]):
        frame = Frame.from_pixels(pixels, number * PERIOD)
        counted = dataclasses.replace(frame, decode=lambda _, seen=pixels: decoded.append(1) or seen)
        reports.append(pipeline.process(counted))
    assert {(each.stamp, each.state, each.box) for each in reports[3:]} == {
        (3 * PERIOD, State.TRACKING, reports[3].box)
    }
    assert all(each.pixels is live[-1] for each in reports[3:])
    assert (len(decoded), pipeline.history.repeats, pipeline.dropped) == (4 + 3, 5, 0)


def hold(stream, frames, dx=0.0):
    """Send the last picture again, while the target drives on. Return the last stamp."""
    frame = stream.pipeline.history.newest.frame
    for _ in range(frames):
        stream.now += 1 / 32
        stream.scene.target.move(dx, 0)
        stream.pipeline.receive(
            dataclasses.replace(frame, stamp=(stamp := round(stream.now * 1e9))), stream.now
        )
        assert stream.work() == []
    return stamp


def driving(frames=12, dx=3):
    stream = Stream().lock_on()
    for _ in range(frames):
        stream.arrive(dx=dx)
        stream.work()
    return stream


def test_the_tracker_takes_a_shutter_for_a_gap_and_the_flag_stays_down():
    stream = driving()
    hold(stream, 20, dx=3)
    stream.arrive(dx=3)
    assert stream.state() is State.TRACKING
    (report,) = stream.work()
    assert report.state is State.TRACKING and iou(report.box, stream.scene.box()) > 0.7


def test_an_old_box_does_not_come_back_when_a_frozen_camera_does():
    stream = driving(dx=0)
    hold(stream, 33)
    stream.arrive()
    assert stream.state() is State.NO_IMAGES
    assert [report.state for report in stream.work()] == [State.TRACKING]


def test_a_target_that_is_marked_in_a_repeat_starts_on_its_picture():
    stream = driving()
    number, box = stream.pipeline.history.count, stream.scene.box()
    stamp = hold(stream, 25)
    assert stream.pipeline.expects(stamp + 1) and not stream.pipeline.expects(stamp)
    stream.pipeline.set_target(box, stamp)
    assert stream.work() == [] and stream.state() is State.PENDING
    stream.arrive()
    assert stream.pipeline.history.find(stamp, 0.5).number == number
    assert [report.state for report in stream.work()] == [State.TRACKING]


def test_blank_pictures_are_each_reported_as_lost_until_the_camera_counts_as_frozen():
    pictures, pipeline = [*noisy(5), *[STILL * 0] * 25], Pipeline()
    pipeline.set_target(SCENE.box())
    reports = [pipeline.process(raw(pixels, number * PERIOD)) for number, pixels in enumerate(pictures)]
    assert [(each.stamp, each.state) for each in reports[5:12]] == [
        (number * PERIOD, State.LOST) for number in range(5, 12)
    ]
    assert reports[-1].state is State.NO_IMAGES
