import cv2
import numpy as np
import pytest

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.pipeline import Frame, Pipeline, PipelineConfig, State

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
