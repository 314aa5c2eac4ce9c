"""A detector's messages: their pixels, their stamps, and a click on one of their boxes."""

import pytest
from test_pipeline import Stream

from fucolot_ros.interface.parameters import Settings
from fucolot_ros.pipeline import DetectionsConfig
from fucolot_ros.pipeline.detections import Detected
from fucolot_ros.pipeline.picks import click, pick
from fucolot_ros.tracking import Detection


@pytest.mark.parametrize(
    ("size", "padding", "given"),
    [
        ("", "centred", (200, 100, 80, 40)),
        ("640x640", "centred", (100, 190, 40, 20)),
        ("640x640", "top_left", (100, 50, 40, 20)),
        ("320x360", "stretched", (50, 50, 20, 20)),
        ("1000x360", "centred", (280, 50, 40, 20)),
    ],
)
def test_a_networks_pixels_become_the_images(size, padding, given):
    (detection,) = Detected.of(1, [Detection(given)], (1280, 720), DetectionsConfig(size, padding)).detections
    assert detection.box == pytest.approx((200, 100, 80, 40))


def test_a_size_that_is_none_is_refused():
    with pytest.raises(ValueError, match=r"detections\.size must be empty or like 640x640"):
        Settings({"detections.size": "640"})


def test_a_late_message_is_used_once_with_its_lag_and_a_stale_one_never():
    stream = Stream().lock_on()
    scene = stream.pipeline._scheduler.leading_feed.trackers.trackers[1].team

    def lags():
        stream.arrive()
        stream.work()
        return [each.lag for each in scene.detections]

    stamp = stream.arrive()
    stream.work()
    assert lags() == lags() == []
    for sent, expected in ((stamp, [3]), (0, [1]), (10**18, [1])):
        stream.pipeline.receive_detections(sent, [Detection((9, 9, 30, 30))])
        assert lags() == expected and lags() == []
    stream.arrive(40)
    stream.pipeline.receive_detections(stamp, [Detection((9, 9, 30, 30))])
    assert lags() == []


@pytest.mark.parametrize("clicked", [click(160, 120), pick(0.5, 0.5, 0.5, 0.5)])
def test_a_click_takes_the_smallest_box_under_it_and_its_class_while_that_is_fresh(clicked):
    stream, small = Stream(), (120, 100, 80, 44)
    boxes = [Detection((0, 0, 320, 240), 0.9, "field"), Detection(small, 0.5, "car")]
    stream.pipeline.receive_detections(stream.arrive(), boxes)
    stream.arrive()
    stream.work()
    assert stream.pipeline.idle
    for label, expected in (("", "car"), ("mine", "mine")):
        stream.pipeline.set_target(clicked, label=label)
        report = stream.pipeline.report(stream.now)
        assert (report.sighting.box, report.label) == (small, expected)
    stream.arrive(20)
    stream.pipeline.set_target(clicked)
    assert stream.pipeline.report(stream.now).label == ""
