"""What real cameras do: burned-in overlays, changes of light, roll, zoom steps and uneven frames."""

import math

import cv2
import numpy as np
import pytest
from flight import Flight, gray

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Tracker, iou
from fucolot_ros.tracking.preprocessing.photometry import PolarityDetector
from fucolot_ros.tracking.preprocessing.thumbnail import Thumbnail

pytestmark = pytest.mark.filterwarnings("error")

MIDDLE = (200, 150)


def sight(line_color, outlined=False, jpeg=False):
    def camera(frame):
        for color, width in [((0, 0, 0), 4)] * outlined + [(line_color, 2)]:
            cv2.drawMarker(frame, MIDDLE, color, cv2.MARKER_CROSS, 44, width)
            cv2.circle(frame, MIDDLE, 13, color, width)
            cv2.putText(frame, "ALT 120 m", (230, 180), cv2.FONT_HERSHEY_SIMPLEX, 0.5, color, width - 1)
        return (
            cv2.imdecode(cv2.imencode(".jpg", frame, [cv2.IMWRITE_JPEG_QUALITY, 85])[1], 1) if jpeg else frame
        )

    return camera


SIGHTS = {
    "white": sight((255, 255, 255)),
    "outlined": sight((255, 255, 255), outlined=True),
    "green": sight((0, 255, 0)),
    "black": sight((0, 0, 0)),
    "compressed": sight((255, 255, 255), outlined=True, jpeg=True),
    "gray camera": lambda frame: gray(sight((255, 255, 255))(frame)),
}


@pytest.mark.parametrize("name", SIGHTS)
def test_a_target_drives_out_from_under_a_sight(name):
    flight = Flight(camera=SIGHTS[name], settle=0)
    results = flight.fly(70, 1.5, 0.5)
    assert np.mean([result.lost for result in results]) < 0.1
    assert flight.holds(results[-1])


@pytest.mark.parametrize("name", SIGHTS)
def test_a_gimbal_holds_the_target_under_the_sight_until_it_is_gone(name):
    flight = Flight(camera=SIGHTS[name], settle=0)
    for _ in range(50):
        flight.scene.camera.move(3, 1)
        assert flight.holds(flight.fly(1, 3, 1)[0])
    flight.scene.target.present = False
    assert all(result.lost for result in flight.fly(15)[2:])


def test_a_small_white_target_that_a_gimbal_holds_still_is_not_taken_for_ink():
    scene = Scene(size=(400, 300))
    scene.target.present, box = False, (192, 146, 16, 8)

    def frame():
        scene.camera.move(3, 1)
        return cv2.rectangle(scene.render(), (193, 148, 14, 4), (255, 255, 255), cv2.FILLED)

    tracker = Tracker(frame(), box)
    assert all(
        not result.lost and iou(result.box, box) > 0.5
        for result in (tracker.update(frame()) for _ in range(40))
    )


def test_painting_out_leaves_the_given_frame_alone():
    frame = SIGHTS["white"](Scene(size=(400, 300)).render())
    frame.flags.writeable = False
    assert not Tracker(frame, (174, 136, 52, 28)).update(frame).lost


LIGHTS = {
    "darker": lambda levels: levels * 0.35,
    "brighter": lambda levels: levels * 1.6,
    "white balance": lambda levels: levels * np.array([1.3, 1, 0.7])[: levels.shape[2]],
    "gamma": lambda levels: 255 * (levels / 255) ** 0.55,
    "offset": lambda levels: levels + 60,
}


@pytest.mark.parametrize("name", LIGHTS)
@pytest.mark.parametrize("ramp", [1, 20])
@pytest.mark.parametrize("sensor", [np.asarray, gray])
def test_held_through_a_change_of_light(name, ramp, sensor):
    flight = Flight(camera=sensor)
    for index in range(1, 30):

        def camera(frame, share=min(index / ramp, 1)):  # noqa: B008
            levels = np.atleast_3d(sensor(frame)).astype(float)
            return (levels + share * (LIGHTS[name](levels) - levels)).clip(0, 255).astype(np.uint8)

        flight.camera = camera
        assert flight.holds(flight.fly(1, -2, 0)[0])


def negative(frame):
    return 255 - gray(frame)


@pytest.mark.parametrize("pan", [0, 25])
@pytest.mark.parametrize("palettes", [(gray, negative), (negative, gray), (np.asarray, np.invert)])
def test_held_through_a_switch_between_white_hot_and_black_hot_and_back(palettes, pan):
    flight = Flight(camera=palettes[0])
    for flight.camera in palettes[::-1]:
        flight.scene.camera.move(pan, 0)
        assert all(flight.holds(flight.fly(1, 2, 0)[0]) for _ in range(10))


@pytest.mark.parametrize("shutter", [False, True])
def test_found_again_after_a_switch_of_polarity_during_the_loss(shutter):
    flight = Flight(camera=gray)
    flight.scene.target.present = False
    flight.fly(5)
    if shutter:
        flight.camera = lambda frame: np.full_like(gray(frame), 128)
        flight.fly(5)
    flight.camera = negative
    assert all(result.lost for result in flight.fly(5))
    flight.scene.target.place(-110, -60)
    assert flight.finds_within(10)


@pytest.mark.parametrize("change", ["cut", "stripes", "horizon"])
def test_other_changes_are_not_taken_for_a_switch_of_polarity(change):
    rng = np.random.default_rng(0)
    rows, columns = np.indices((64, 112))
    grounds = [cv2.resize(gray(Scene(seed).render()), (112, 64)) for seed in range(6)]
    pictures = {
        "cut": grounds,
        "stripes": [128 + 100 * np.sin(columns * np.pi / 6 + np.pi * step) for step in range(6)],
        "horizon": [128 + (rows - 32) * (-1) ** step + rng.normal(0, 2, rows.shape) for step in range(6)],
    }[change]
    detector = PolarityDetector()
    for picture in pictures:
        detector.update(Thumbnail(np.float32([picture])))
        assert not detector.inverted


class Lens:
    """Turns and zooms the middle of a larger picture."""

    degrees, zoom = 0.0, 1.0

    def __call__(self, frame):
        return cv2.warpAffine(frame, self.matrix(), (400, 300))

    def matrix(self):
        return cv2.getRotationMatrix2D((350, 350), self.degrees, self.zoom) - [[0, 0, 150], [0, 0, 200]]

    def hull(self, box):
        x, y, width, height = box
        corners = self.matrix() @ [[x, x + width] * 2, [y, y, y + height, y + height], [1] * 4]
        return (*corners.min(axis=1), *np.ptp(corners, axis=1))


class Turning:
    def __init__(self, seed=0):
        self.scene, self.lens = Scene(seed, (700, 700)), Lens()
        self.tracker = Tracker(self.lens(self.scene.render()), self.lens.hull(self.scene.box()))
        assert all(self.holds() for _ in range(12))

    def holds(self, degrees=0):
        self.lens.degrees += degrees
        self.scene.target.move(0.7, 0.3)
        result = self.tracker.update(self.lens(self.scene.render()))
        return not result.lost and iou(result.box, self.lens.hull(self.scene.box())) > 0.55


@pytest.mark.parametrize("degrees", [-4, 1.5, 3])
def test_the_upright_box_encloses_a_turning_target(degrees):
    flight = Turning()
    assert all(flight.holds(degrees) for _ in range(60))


@pytest.mark.parametrize("degrees", [-3, 2])
def test_a_roll_is_followed_where_the_ground_no_longer_shows_it(degrees):
    flight = Turning()
    assert all(flight.holds(degrees) for _ in range(6))
    flight.scene._ground_in_view = lambda: np.full((700, 700, 3), 120, np.uint8)  # Calm water.
    assert all(flight.holds(degrees) for _ in range(30))
    angle = np.degrees(flight.tracker.state.motion.expected.angle)
    assert angle == pytest.approx(-flight.lens.degrees, abs=12)


def test_the_box_stays_upright_while_the_image_does():
    flight = Flight()
    flight.fly(30, 2, -2)
    assert flight.tracker.state.motion.expected.angle == 0


@pytest.mark.parametrize("seed", range(2))
def test_found_again_after_turning_while_hidden(seed):
    flight = Turning(seed)
    flight.scene.target.present = False
    assert not any(flight.holds(3) for _ in range(25))
    flight.scene.target.place(-60, 40)
    assert any(flight.holds() for _ in range(12))
    assert all(flight.holds(3) for _ in range(15))


@pytest.mark.parametrize("zoom", [0.65, 1.25, 1.8])
def test_held_through_a_zoom_step(zoom):
    flight = Turning()
    flight.lens.zoom = zoom
    assert all(flight.holds() for _ in range(10))


def zoomed(frame, box, zoom, about):
    shift = (1 - zoom) * np.array(about)
    picture = cv2.warpAffine(frame, np.column_stack([zoom * np.eye(2), shift]), frame.shape[1::-1])
    return picture, (*(zoom * np.array(box[:2]) + shift), zoom * box[2], zoom * box[3])


@pytest.mark.parametrize("told_in", [None, 9, 10, 11], ids=["never", "early", "in time", "late"])
@pytest.mark.parametrize(("before", "after"), [(1, 2.5), (3, 1), (1, 4)])
def test_held_through_a_change_of_lens_about_any_point_whenever_it_is_told(before, after, told_in):
    scene, about = Scene(1, (640, 360)), (200, 140)
    scene.target.place(-110, -35)
    tracker = Tracker(*zoomed(scene.render(), scene.box(), before, about))
    for number in range(1, 20):
        scene.target.move(0.4, 0.2)
        frame, box = zoomed(scene.render(), scene.box(), before if number < 10 else after, about)
        result = tracker.update(frame, zoom=after / before if number == told_in else None)
        assert not result.lost and iou(result.box, box) > 0.6, number


def test_a_told_zoom_is_followed_where_the_picture_shows_nothing_but_the_target():
    def sky(side):
        frame, corner = np.full((300, 400, 3), 200, np.uint8), np.array([200, 150]) - side // 2
        cv2.drawMarker(frame, (200, 150), (30, 30, 30), cv2.MARKER_TILTED_CROSS, side - side // 5, side // 5)
        return frame, (*corner, side, side)

    tracker = Tracker(*sky(15))
    for side, zoom in [(15, 1)] * 8 + [(90, 6), (90, 1), (90, 1)]:
        frame, box = sky(side)
        result = tracker.update(frame, zoom=zoom)
        assert not result.lost and iou(result.box, box) > 0.7


@pytest.mark.parametrize("zoom", [0, -2, math.nan, math.inf, 1e-9, "2"])
def test_a_zoom_that_cannot_be_is_refused_and_changes_nothing(zoom):
    flight, twin = Flight(), Flight()
    with pytest.raises(ValueError, match="zoom must be"):
        flight.tracker.update(np.zeros((300, 400, 3), np.uint8), zoom=zoom)
    assert flight.fly(3, 2) == twin.fly(3, 2)


def test_a_fast_target_is_held_over_dropped_frames_when_their_time_is_known():
    scene = Scene(size=(900, 200))
    scene.target.x = -400
    tracker = Tracker(scene.render(), scene.box())
    for steps in [1] * 10 + [6, 1, 1, 7, 2, 1, 6]:
        scene.target.move(20 * steps, 0)
        result = tracker.update(scene.render(), steps / 30)
        assert not result.lost and iou(result.box, scene.box()) > 0.6


@pytest.mark.parametrize("dt", [0.001, 1 / 30, 2])
def test_even_frames_give_the_same_results_at_any_rate(dt):
    def results(dt):
        scene = Scene(size=(400, 300))
        tracker = Tracker(scene.render(), scene.box())
        return [scene.target.move(4, 1) or tracker.update(scene.render(), dt) for _ in range(8)]

    assert results(dt) == results(None)


@pytest.mark.parametrize("dt", [0, -1, math.nan, math.inf, "1", True])
def test_a_bad_interval_is_refused_and_changes_nothing(dt):
    flight, untouched = Flight(), Flight()
    with pytest.raises(ValueError, match="dt must"):
        flight.tracker.update(np.zeros((300, 400, 3), np.uint8), dt)
    assert flight.fly(2) == untouched.fly(2)
