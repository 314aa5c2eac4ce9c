"""What the tracker does in generated scenes: holding, losing and finding a target, and odd input."""

import itertools

import cv2
import numpy as np
import pytest
from flight import Flight, gray

from fucolot_ros.evaluation.scenes import Scene, fly_over
from fucolot_ros.tracking import Config, Tracker, iou

pytestmark = pytest.mark.filterwarnings("error")

DIRECTIONS = [step for step in itertools.product((-1, 0, 1), repeat=2) if any(step)]


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("camera", [np.asarray, gray, lambda frame: np.dstack([gray(frame)] * 3)])
def test_it_follows_to_within_a_pixel_or_two(preset, camera):
    flight = Flight(preset=preset, camera=camera)
    (x, y, w, h), (left, top, width, height) = flight.fly(20, -2.3, 1.1)[-1].box, flight.scene.box()
    assert (x + w / 2, y + h / 2) == pytest.approx((left + width / 2, top + height / 2), abs=1.5)


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("seed", range(3))
def test_hidden_for_30_frames_and_back_elsewhere(preset, seed):
    flight = Flight(Scene(seed, (400, 300)), preset)
    flight.scene.occluder.place(flight.scene.target.x, flight.scene.target.y)
    assert all(result.lost for result in flight.fly(30)[2:])
    flight.scene.target.place(-110, -80)
    assert flight.finds_within(8 if preset == "default" else 40)


@pytest.mark.parametrize(("dx", "dy"), DIRECTIONS)
def test_leaving_by_each_border_and_corner(dx, dy):
    flight = Flight(settle=0)
    for _ in range(55):
        (result,) = flight.fly(1, 6 * dx, 4.5 * dy)
        visible = flight.scene.visibility()
        assert result.lost or visible > 0.3
        assert not result.lost or visible < 0.9
    flight.fly(24, -6 * dx, -4.5 * dy)
    assert flight.holds(flight.fly(6, -6 * dx, -4.5 * dy)[-1])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("camera", [np.asarray, gray])
@pytest.mark.parametrize("covered", [False, True])
def test_gone_on_the_second_frame(seed, camera, covered):
    flight = Flight(Scene(seed, (400, 300)), settle=0, camera=camera)
    flight.scene.occluder.present, flight.scene.target.present = covered, False
    assert all(result.lost for result in flight.fly(10))


@pytest.mark.parametrize("seed", range(3))
def test_confidence_falls_as_more_is_hidden(seed):
    confidences = []
    for gap in (1, 0.5, 0):
        flight = Flight(Scene(seed, (400, 300)))
        target, roof = flight.scene.target, flight.scene.occluder
        roof.place(target.x + roof.width / 2 + (gap - 0.5) * target.width, target.y)
        confidences.append(flight.fly(1)[0].confidence)
    assert 1 >= confidences[0] > confidences[1] > confidences[2] >= 0


@pytest.mark.parametrize("low, high", [(0, 1), (255, 256), (0, 256)], ids=["black", "white", "noise"])
@pytest.mark.parametrize("channels", [(), (3,)])
def test_blank_frames_teach_nothing(low, high, channels):
    flight, rng = Flight(), np.random.default_rng(0)
    before = flight.tracker.state.filter.padded.copy()
    for _ in range(40):
        assert flight.tracker.update(rng.integers(low, high, (300, 400, *channels), np.uint8)).lost
    assert np.array_equal(flight.tracker.state.filter.padded, before)
    assert flight.finds_within(5)


def test_found_again_after_a_very_long_loss():
    flight = Flight()
    flight.scene.target.present = False
    flight.fly(3)
    flight.tracker.state.motion.frames_lost = 10**7
    assert all(result.lost for result in flight.fly(100))
    assert len(flight.tracker.state.tracklets) < 40  # The only thing that a loss adds to.
    flight.scene.target.place(-120, 90)
    assert flight.finds_within(8)


@pytest.mark.parametrize("seed", range(3))
def test_a_look_alike_seen_beside_the_target_is_not_taken_for_it(seed):
    scene = Scene(seed, (400, 300))
    scene.distractor.place(60, -70)
    flight = Flight(scene, settle=30)
    scene.target.present = False
    assert all(result.lost for result in flight.fly(60)[2:])
    scene.target.place(-100, 70)
    assert flight.finds_within(8)


@pytest.mark.parametrize("seed", range(2))
def test_the_fly_over_has_no_false_lock(seed):
    frames = fly_over(seed)
    tracker = Tracker(*next(frames))
    results = [(tracker.update(frame), truth) for frame, truth in frames]
    assert np.mean([not result.lost for result, truth in results if truth]) > 0.9
    assert np.mean([result.lost for result, truth in results if not truth]) > 0.9
    assert all(result.lost or iou(result.box, truth) > 0.3 for result, truth in results if truth)
    assert all(result.lost == (result.confidence < 0.5) for result, _ in results)


def test_a_target_that_stands_still_stays_tracked():
    flight = Flight()
    results = flight.fly(200)
    assert all(flight.holds(result, 0.8) for result in results)


@pytest.mark.parametrize("growth", [0.75, 1, 1.3])
def test_a_target_that_turns_up_parked_and_far_away_is_found(growth):
    flight = Flight()
    target = flight.scene.target
    target.place(-140, 110)
    target.width, target.height = target.width * growth, target.height * growth
    assert flight.finds_within(15)


def test_a_camera_jerk_of_three_boxes_is_followed():
    flight = Flight()
    flight.scene.camera.move(110, -30)
    assert flight.holds(flight.fly(1)[0])


def test_the_box_changes_size_and_shape():
    flight = Flight()
    for _ in range(50):
        flight.scene.target.height *= 1.012
        (result,) = flight.fly(1, 1, 0)
    assert flight.holds(result, 0.8)


def frames_to_find_a_tiny_car(seed):
    scene, rng = Scene(seed, (1280, 720)), np.random.default_rng(seed)
    scene.target.width, scene.target.height = 20, 11
    flight = Flight(scene)
    scene.target.present = False
    flight.fly(5)
    scene.target.present = True
    scene.target.place(rng.choice([-1, 1]) * rng.uniform(250, 600), rng.uniform(-320, 320))
    return next((count for count in range(1, 60) if flight.holds(*flight.fly(1, 0.5), 0.4)), 60)


def test_colour_finds_a_tiny_target_in_a_large_image_sooner_than_the_tiles_alone(monkeypatch):
    with_colour = sum(map(frames_to_find_a_tiny_car, range(10)))
    monkeypatch.setattr("fucolot_ros.tracking.redetection.detector._FEW_TILES", np.inf)
    assert with_colour < sum(map(frames_to_find_a_tiny_car, range(10)))


def test_a_tiny_target_is_followed():
    scene = Scene(size=(400, 300))
    scene.target.width, scene.target.height = 12, 7
    flight = Flight(scene)
    assert flight.holds(flight.fly(60, -1, 0.5)[-1])


@pytest.mark.parametrize("size", [(200, 150), (800, 600), (400, 200)])
def test_the_resolution_may_change(size):
    flight = Flight()
    flight.camera = lambda frame: cv2.resize(frame, size, interpolation=cv2.INTER_AREA)
    results = flight.fly(10, 2, 0)
    assert not any(result.lost for result in results)
    assert (
        iou(results[-1].box, np.multiply(flight.scene.box(), np.tile(size, 2) / np.tile((400, 300), 2))) > 0.7
    )


@pytest.mark.parametrize("cameras", [(np.asarray, gray), (gray, np.asarray)])
def test_colour_may_come_and_go(cameras):
    flight = Flight(camera=cameras[0])
    for flight.camera in cameras[::-1]:
        results = flight.fly(25, -2, 0)
        assert not any(result.lost for result in results)
        assert flight.holds(results[-1])


def test_the_same_pixels_give_the_same_results_however_they_are_stored():
    def results(camera):
        flight = Flight(camera=camera)
        flight.scene.target.present = False
        return flight.fly(4)

    expected = results(np.asarray)
    assert results(lambda frame: frame[..., ::-1].copy()[..., ::-1]) == expected
    assert results(np.asfortranarray) == expected
    assert results(lambda frame: cv2.cvtColor(frame, cv2.COLOR_BGR2BGRA)[..., :3]) == expected


@pytest.mark.parametrize(
    ("box", "reason"),
    [
        ((5, 5, 0, 0), "too small"),
        ((5, 5, 3, 3), "too small"),
        ((5, 5, -20, 20), "negative"),
        ((np.nan, 5, 20, 20), "not finite"),
        ((5, 5, np.inf, 20), "not finite"),
        ((500, 5, 20, 20), "outside"),
        ((318, 5, 20, 20), "only 2x20"),
    ],
)
def test_a_bad_box_is_refused_with_the_reason_and_the_image_size(box, reason):
    with pytest.raises(ValueError, match=reason) as refusal:
        Tracker(np.zeros((240, 320, 3), np.uint8), box)
    assert "320x240" in str(refusal.value)


def test_a_box_partly_outside_is_clipped():
    assert Tracker(Scene().render(), (-10, 340, 50, 50)).box == (0, 340, 40, 20)


@pytest.mark.parametrize(
    "frame",
    [
        None,
        np.zeros((9, 9, 3)),
        np.zeros((9, 9, 4), np.uint8),
        np.zeros((0, 9), np.uint8),
        np.broadcast_to(np.uint8(0), (9000, 9000)),
    ],
)
def test_a_bad_frame_is_refused_and_changes_nothing(frame):
    flight, untouched = Flight(), Flight()
    with pytest.raises(ValueError, match="frame"):
        flight.tracker.update(frame)
    assert flight.fly(2) == untouched.fly(2)


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("box", [(50, 100, 500, 10), (300, 10, 4, 340), (0, 0, 640, 360), (636, 356, 4, 4)])
@pytest.mark.parametrize("black", [False, True])
def test_awkward_boxes_give_finite_results(preset, box, black):
    frame = Scene().render() * np.uint8(not black)
    tracker = Tracker(frame, box, Config.preset(preset))
    for shown in [frame] * 6 + [255 - frame] * 2:
        result = tracker.update(shown)
        assert np.isfinite([*result.box, result.confidence]).all()


@pytest.mark.parametrize("seed", range(25))
def test_arbitrary_frames_and_boxes_give_a_box_in_the_image(seed):
    rng, ground = np.random.default_rng(seed), Scene(seed % 2).render()

    def frame(least):
        height, width = np.exp(rng.uniform(np.log(least), np.log(360), 2)).astype(int)
        return rng.choice([np.asarray, gray, np.zeros_like])(ground[:height, :width])

    shown = frame(8)
    size = rng.uniform(4, shown.shape[1::-1])
    box = (*rng.uniform(0, shown.shape[1::-1] - size), *size)
    tracker = Tracker(shown, box, Config.preset("default" if seed % 5 else "paper"))
    for _ in range(14):
        shown = frame(1) if rng.random() < 0.3 else shown
        result = tracker.update(shown)
        x, y, width, height = result.box
        assert 0 <= x < x + width <= shown.shape[1] + 1e-6
        assert 0 <= y < y + height <= shown.shape[0] + 1e-6
        assert 0 <= result.confidence <= 1
