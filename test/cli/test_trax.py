"""`fucolot trax` as a process, driven by the client that VOT's toolkit uses."""

import itertools
import subprocess
from subprocess import PIPE

import cv2
import numpy as np
import pytest

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Config, Tracker, iou

pytest.importorskip("trax", reason="vot-trax is not installed")

from trax import TraxException
from trax.client import Client
from trax.image import FileImage
from trax.region import Mask, Polygon, Rectangle

BOX = (174, 136, 52, 28)


class Session:
    def __init__(self, options):
        self.process = subprocess.Popen(["fucolot", "trax", *options], stdin=PIPE, stdout=PIPE, stderr=PIPE)
        # The client cannot be made without a log.
        self.client = Client((self.process.stdin.fileno(), self.process.stdout.fileno()), log=lambda _: None)

    def send(self, path, region=None):
        """Return the box and the confidence for a frame. With a region, it is a first frame."""
        images = {"color": FileImage.create(str(path))}
        if region is None:
            objects, _ = self.client.frame(images, {}, [])
        else:
            objects, _ = self.client.initialize(images, [(region, {})], {})
        ((box, properties),) = objects
        return box.bounds(), float(properties["confidence"])

    def assert_refuses(self, path, region, cause):
        """Both the client and the log are told why."""
        with pytest.raises(TraxException, match=cause):
            self.send(path, region)
        assert self.process.wait(60) == 2
        (line,) = self.process.stderr.read().decode().splitlines()
        assert line.startswith(f"fucolot: error: {path}: ") and cause in line


@pytest.fixture
def start():
    sessions = []

    def start(*options):
        sessions.append(Session(options))
        return sessions[-1]

    yield start
    for session in sessions:
        session.client.quit()  # Left to its finalizer, it would call a log that is freed by then.
        session.process.kill()
        session.process.communicate()


@pytest.fixture
def scene():
    return Scene(size=(400, 300))


@pytest.fixture
def save(tmp_path):
    numbers = itertools.count()

    def save(frame):
        path = tmp_path / f"frame {next(numbers)}.png"
        cv2.imwrite(str(path), frame)
        return path

    return save


@pytest.mark.parametrize(
    ("options", "config"),
    [
        ([], Config()),
        (
            ["--preset=paper", "--set=filter.learning_rate=0.2"],
            Config.preset("paper").replace({"filter.learning_rate": 0.2}),
        ),
    ],
    ids=["default", "changed"],
)
def test_it_reports_the_library_s_results_also_while_lost(start, scene, save, options, config):
    session, frame = start(*options), scene.render()
    assert session.send(save(frame), Rectangle.create(*BOX)) == (BOX, 1)
    tracker, lost = Tracker(frame, BOX, config), []
    for index in range(16):
        scene.target.move(2, 1)
        if index == 10:
            scene.occluder.place(scene.target.x, scene.target.y)
        frame = scene.render()
        (box, confidence), expected = session.send(save(frame)), tracker.update(frame)
        assert (*box, confidence) == pytest.approx((*expected.box, expected.confidence), abs=0.01)
        lost.append(expected.lost)
    assert lost[-1] and not lost[0]
    session.client.quit()
    assert session.process.wait(60) == 0 and session.process.stderr.read() == b""


def test_it_starts_again_on_another_sequence(start, scene, save):
    session = start()
    for each in (scene, Scene(seed=3, size=(320, 200))):
        session.send(save(each.render()), Rectangle.create(*each.box()))
        each.target.move(3, 2)
        box, confidence = session.send(save(each.render()))
        assert iou(box, each.box()) > 0.8 and confidence > 0.5


def test_a_polygon_or_a_mask_gives_the_box_around_it(start, scene, save):
    session, path = start(), save(scene.render())
    diamond = Polygon.create([(174, 150), (200, 136), (226, 150), (200, 164)])
    assert session.send(path, diamond)[0] == BOX
    mask = Mask.create(np.pad(np.ones((28, 52), np.uint8), 6), 168, 130)
    assert session.send(path, mask)[0] == BOX


@pytest.mark.parametrize(
    ("region", "cause"),
    [
        (lambda: Rectangle.create(10, 10, 2, 30), "is too small"),
        (lambda: Rectangle.create(500, 10, 30, 30), "lies outside the 400x300 image"),
        (lambda: Mask.create(np.zeros((20, 20), np.uint8)), "is not finite"),
    ],
)
def test_an_unusable_first_region_is_named(start, scene, save, region, cause):
    start().assert_refuses(save(scene.render()), region(), cause)


@pytest.mark.parametrize(("content", "cause"), [(None, "No such file"), (b"some text", "image")])
def test_an_unreadable_image_is_named(start, scene, save, tmp_path, content, cause):
    session, path = start(), tmp_path / "bad.jpg"
    if content:
        path.write_bytes(content)
    session.send(save(scene.render()), Rectangle.create(*BOX))
    session.assert_refuses(path, None, cause)


@pytest.mark.parametrize(
    ("messages", "cause"),
    [
        ([], "the TraX client has gone"),
        (["frame {image}"], "a frame before any target"),
        (["initialize 0", "frame {image}"], "must be one box"),
        (["initialize 9,9,30,30", 'frame "file:///café.png"'], "not ASCII"),
    ],
)
def test_a_session_that_breaks_down_ends_with_one_line(scene, save, messages, cause):
    image = f'"file://{save(scene.render())}"'
    text = "".join(f"@@TRAX:{message.format(image=image)}\n" for message in messages)
    result = subprocess.run(["fucolot", "trax"], input=text.encode(), capture_output=True, timeout=60)
    (line,) = result.stderr.decode().splitlines()
    assert result.returncode == 2 and cause in line
