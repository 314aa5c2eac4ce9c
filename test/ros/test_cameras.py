"""Encodings, bad images, QoS, calibration and the overlay, over DDS."""

import math
import struct
import zlib

import cv2
import numpy as np
import pytest

pytest.importorskip("rclpy")
from harness import (
    LATCHED,
    PATIENCE,
    PATIENT,
    box_of,
    camera_info,
    compressed_message,
    image_message,
    stamp_of,
    wait_until,
)
from rclpy.duration import Duration
from rclpy.qos import ReliabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from fucolot_ros.drawing.annotations import TRACKED_COLOUR
from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.pipeline import State
from fucolot_ros.tracking import iou

QOS = {ReliabilityPolicy.RELIABLE: 10, ReliabilityPolicy.BEST_EFFORT: qos_profile_sensor_data}


def gray(bgr):
    return cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY)


def mosaic(bgr, pattern):
    result = np.empty(bgr.shape[:2], np.uint8)
    for (row, column), colour in zip(np.ndindex(2, 2), pattern, strict=True):
        result[row::2, column::2] = bgr[row::2, column::2, "bgr".index(colour)]
    return result


def yuv_planes(bgr):
    """Studio range, at full resolution."""
    y, cr, cb = cv2.split(cv2.cvtColor(bgr, cv2.COLOR_BGR2YCrCb).astype(float))
    return [
        plane.round().astype(np.uint8) for plane in (16 + y * 0.859, 15.6 + cb * 0.878, 15.6 + cr * 0.878)
    ]


def packed_yuv(bgr, encoding, order):
    y, u, v = yuv_planes(bgr)
    parts = {"y": y[:, ::2], "Y": y[:, 1::2], "u": u[:, ::2], "v": v[:, ::2]}
    return image_message(np.dstack([parts[name] for name in order]), encoding, width=bgr.shape[1])


def semi_planar(bgr, encoding):
    y, u, v = yuv_planes(bgr)
    chroma = np.dstack([v, u] if encoding == "nv21" else [u, v])
    chroma = chroma if encoding == "nv24" else chroma[::2, ::2]
    return image_message(np.vstack([y, chroma.reshape(-1, y.shape[1])]), encoding, height=y.shape[0])


def padded(pixels, encoding, **fields):
    rows = np.pad(pixels.reshape(len(pixels), -1), ((0, 0), (0, 2)))
    return image_message(rows, encoding, width=pixels.shape[1], **fields)


def deep(pixels):
    return pixels.astype("<u2") * 256 + 7


def with_alpha(pixels):
    return np.dstack([pixels, np.full(pixels.shape[:2], 255, np.uint8)])


def thermal_with_nan(bgr):
    pixels = 7000 + gray(bgr).astype("<f4") * 3.9
    pixels[5:9, 5:9] = np.nan
    return image_message(pixels, "32FC1")


COLOUR = {
    "8UC3": lambda bgr: image_message(bgr, "8UC3"),
    "rgb8": lambda bgr: image_message(bgr[..., ::-1], "rgb8"),
    "bgra8": lambda bgr: image_message(with_alpha(bgr), "bgra8"),
    "rgba8": lambda bgr: image_message(with_alpha(bgr[..., ::-1]), "rgba8"),
    "bgr16": lambda bgr: image_message(deep(bgr), "bgr16"),
    "rgb16": lambda bgr: image_message(deep(bgr[..., ::-1]), "rgb16"),
    "bgra16": lambda bgr: image_message(deep(with_alpha(bgr)), "bgra16"),
    "rgba16": lambda bgr: image_message(deep(with_alpha(bgr[..., ::-1])), "rgba16"),
    "padded": lambda bgr: padded(bgr, "bgr8"),
    "big-endian": lambda bgr: padded(deep(bgr).astype(">u2"), "bgr16", is_bigendian=1),
    **{name: lambda bgr, name=name: packed_yuv(bgr, name, "uyvY") for name in ("yuv422", "uyvy")},
    **{name: lambda bgr, name=name: packed_yuv(bgr, name, "yuYv") for name in ("yuv422_yuy2", "yuyv")},
    **{name: lambda bgr, name=name: semi_planar(bgr, name) for name in ("nv12", "nv21", "nv24")},
    **{
        f"bayer_{pattern}{bits}": lambda bgr, pattern=pattern, bits=bits, widen=widen: image_message(
            widen(mosaic(bgr, pattern)), f"bayer_{pattern}{bits}"
        )
        for pattern in ("rggb", "bggr", "gbrg", "grbg")
        for bits, widen in ((8, np.asarray), (16, deep))
    },
}
GRAY = {
    "mono8": lambda bgr: image_message(gray(bgr)),
    "8UC1": lambda bgr: image_message(gray(bgr), "8UC1"),
    "gray as bgr8": lambda bgr: image_message(np.dstack([gray(bgr)] * 3)),
    "mono16": lambda bgr: image_message(7000 + gray(bgr).astype("<u2") * 4, "mono16"),
    "16UC1": lambda bgr: image_message(7000 + gray(bgr).astype("<u2") * 4, "16UC1"),
    "32FC1": thermal_with_nan,
}


def follow(rig, scene, encode, frames=5):
    rig.show(encode(scene.render()))
    assert rig.set_target(scene.box()).success
    for _ in range(frames):
        scene.target.move(3, 1)
        status = rig.show(encode(scene.render()))
        assert status.state == State.TRACKING
    assert iou(box_of(status), scene.box()) > 0.6
    return status


def overlay_of(rig, overlays, render):
    start = rig.stamp
    rig.show_until(render, lambda _: overlays and stamp_of(overlays[-1]) > start)
    return overlays[-1]


def decode(message):
    return cv2.imdecode(np.frombuffer(message.data, np.uint8), cv2.IMREAD_COLOR)


@pytest.fixture(scope="module")
def overlays(_module_rig):
    return _module_rig.listen(CompressedImage, "fucolot/debug_image/compressed", 1)


@pytest.mark.parametrize("name", COLOUR)
def test_colour_is_tracked_and_red_stays_red(running, overlays, name):
    scene = Scene(seed=1, size=(322, 240))
    follow(running, scene, COLOUR[name])
    picture = scene.render()
    seen = decode(overlay_of(running, overlays, lambda: COLOUR[name](picture)))
    x, y, w, h = map(round, scene.box())
    car = np.s_[y + 6 : y + h - 6, x + 6 : x + w - 6]
    assert seen[car].mean(axis=(0, 1)) == pytest.approx(picture[car].mean(axis=(0, 1)), abs=12)


@pytest.mark.parametrize("name", GRAY)
def test_gray_and_thermal_are_tracked(running, scene, name):
    follow(running, scene, GRAY[name])


def test_a_hot_spot_does_not_break_a_thermal_track(running, scene):
    follow(running, scene, GRAY["mono16"])
    for _ in range(10):
        pixels = 7000 + gray(scene.render()).astype("<u2") * 4
        pixels[10:30, 10:30] = 30000
        assert not running.show(image_message(pixels, "mono16")).target_lost


def test_resolution_and_colour_may_change_mid_track(running, scene):
    follow(running, scene, image_message)
    for scale, convert in ((2, np.asarray), (2, gray), (1, gray), (1, np.asarray)):
        for _ in range(2):
            status = running.show(convert(cv2.resize(scene.render(), None, fx=scale, fy=scale)))
        assert (status.state, status.image_width) == (State.TRACKING, 320 * scale)
        assert iou(box_of(status), [scale * value for value in scene.box()]) > 0.6


def assert_refused(rig, good, bad_images):
    """Each cause is counted every time but logged once, and tracking goes on."""
    before = int(rig.diagnostics()[1]["frames_refused"])
    for message in 2 * list(bad_images.values()):
        stamp = rig.publish(message)
        assert rig.show(good()).state == State.TRACKING
        assert stamp not in map(stamp_of, rig.arrays)
    wait_until(
        lambda: int(rig.diagnostics()[1]["frames_refused"]) == before + 2 * len(bad_images), "the count"
    )
    assert {cause: rig.tracker.log.count(cause) for cause in bad_images} == dict.fromkeys(bad_images, 1)


def test_bad_raw_images_are_dropped(running, scene):
    follow(running, scene, image_message)
    bad_images = {
        "short buffer": image_message(scene.render(), height=241),
        "empty": Image(encoding="bgr8"),
        "unknown encoding": image_message(scene.render(), "rgb565"),
        "does not begin H.264": image_message(scene.render(), "h264"),
        "megapixels": image_message(scene.render(), width=2**32 - 1, height=2**32 - 1),
    }
    assert_refused(running, scene.render, bad_images)


def test_compressed_images_are_decoded_by_their_payload(rig, scene):
    def encoder(suffix, format):
        return lambda bgr: compressed_message(cv2.imencode(suffix, bgr)[1], format)

    rig.start(PATIENT | {"image_transport": "compressed"}, remappings={"image": "camera/image_raw"})
    rig.open_camera("camera/image_raw/compressed", CompressedImage)
    for suffix, format in (
        (".jpg", ""),
        (".jpg", "jpeg"),
        (".png", "png"),
        (".png", "jpeg"),
        (".jpg", "png"),
    ):
        follow(rig, scene, encoder(suffix, format), frames=2)

    jpeg, png = (bytes(cv2.imencode(suffix, scene.render())[1]) for suffix in (".jpg", ".png"))
    header = b"IHDR" + struct.pack(">II", 30000, 30000) + png[24:29]
    bad_images = {
        "broken JPEG": compressed_message(jpeg[: len(jpeg) // 2]),
        "megapixels": compressed_message(
            png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:]
        ),
    }
    assert_refused(rig, lambda: encoder(".jpg", "")(scene.render()), bad_images)


def subscribed_reliability(rig):
    return [each.qos_profile.reliability for each in rig.node.get_subscriptions_info_by_topic("image")]


@pytest.mark.parametrize("first", QOS)
def test_qos_follows_a_camera_that_came_first_and_is_restarted_as_the_other_kind(rig, scene, first):
    rig.open_camera(qos=QOS[first], wait=False).start()
    for kind in (first, *QOS.keys() - {first}, first):
        start = rig.stamp
        if rig.camera.qos_profile.reliability != kind:
            rig.open_camera(qos=QOS[kind], wait=False)
        wait_until(lambda kind=kind: subscribed_reliability(rig) == [kind], f"a {kind.name} subscription")
        rig.show_until(scene.render, lambda status, start=start: stamp_of(status) > start)


def test_a_late_best_effort_camera_is_heard_unless_image_qos_forces_reliable(rig, scene):
    rig.start().open_camera(qos=qos_profile_sensor_data).show_until(scene.render, stamp_of)
    assert rig.set_parameter("image_qos", "reliable").successful
    wait_until(lambda: subscribed_reliability(rig) == [ReliabilityPolicy.RELIABLE])
    assert rig.open_camera().set_parameter("image_qos", "best_effort").successful
    wait_until(lambda: subscribed_reliability(rig) == [ReliabilityPolicy.BEST_EFFORT])


def test_a_wrong_topic_is_reported_with_the_similar_ones(rig):
    rig.open_camera("camera/image_raw", wait=False).start(remappings={"image": "camera/image_rwa"})
    wait_until(lambda: f"{rig.namespace}/camera/image_raw" in rig.tracker.log, "the warning")
    assert f"no images on {rig.namespace}/camera/image_rwa" in rig.tracker.log


def test_the_bearing_needs_a_calibration_that_fits_and_boxes_do_not(rig):
    scene = Scene(size=(640, 480))
    scene.target.place(100, 0)
    rig.start(remappings={"image": "camera/image_raw"}).open_camera("camera/image_raw").lock_on(scene)
    infos = rig.node.create_publisher(CameraInfo, "camera/camera_info", LATCHED)

    def bearing_with(info, expected):
        """Publish it once, as some drivers do, and wait until it shows."""

        def bearing():
            status = rig.show(scene.render())
            assert not status.target_lost
            rig.show(scene.render())
            rays = [each.vector for each in rig.bearings if stamp_of(each) == stamp_of(status)]
            return math.atan2(rays[0].x, rays[0].z) if rays else None

        infos.publish(info)
        wait_until(lambda: bearing() == pytest.approx(expected, abs=0.004), f"a bearing of {expected}")

    assert not rig.bearings
    bearing_with(camera_info(640, 480), 0.197)
    assert rig.bearings[-1].header.frame_id == "camera_optical"
    bearing_with(CameraInfo(), None)
    bearing_with(camera_info(1280, 960, focal=1000.0), 0.197)
    bearing_with(camera_info(1280, 720), None)


def test_the_overlay_shows_the_box(running, overlays, scene):
    x, y, w, _ = map(round, box_of(running.lock_on(scene)))
    image = decode(overlay_of(running, overlays, scene.render))
    edge = image[y - 2 : y + 3, x + 8 : x + w - 8].mean(axis=1)
    assert np.abs(edge - TRACKED_COLOUR).max(axis=1).min() < 50


@pytest.mark.parametrize("broken_bridge", [False, True])
def test_the_raw_overlay_needs_no_working_cv_bridge(rig, scene, tmp_path, monkeypatch, broken_bridge):
    if broken_bridge:
        (tmp_path / "cv_bridge.py").write_text("raise AttributeError('_ARRAY_API not found')")
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    overlays = rig.listen(Image, "fucolot/debug_image", 1)
    follow(rig.start().open_camera(), scene, image_message)
    picture = scene.render()
    overlay = overlay_of(rig, overlays, lambda: picture)
    assert (overlay.width, overlay.height, overlay.step, overlay.encoding) == (320, 240, 960, "bgr8")
    assert bytes(overlay.data[-960:]) == picture[-1].tobytes()
    assert broken_bridge <= rig.tracker.log.count("cv_bridge does not work") <= 1


def test_a_change_of_focal_length_in_camera_info_resizes_the_box(rig):
    def sky(side):
        frame = np.full((240, 320, 3), 200, np.uint8)
        return cv2.drawMarker(frame, (160, 120), (30,) * 3, cv2.MARKER_TILTED_CROSS, side * 4 // 5, side // 5)

    def show_with(side, focal):
        infos.publish(camera_info(320, 240, focal))
        assert infos.wait_for_all_acked(Duration(seconds=PATIENCE))
        return rig.show(sky(side))

    rig.start(PATIENT).open_camera().show(sky(15))
    infos = rig.node.create_publisher(CameraInfo, "camera_info", LATCHED)
    assert rig.set_target((152, 112, 16, 16)).success
    wait_until(lambda: show_with(15, 300.0) and rig.bearings, "a bearing")
    assert not any(show_with(15, 300.0).target_lost for _ in range(8))
    status = show_with(90, 1800.0)
    assert not status.target_lost and status.bbox.size_x == pytest.approx(96, rel=0.15)
