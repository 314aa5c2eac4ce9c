"""Every encoding, padding and byte order, and every way for a frame to be bad."""

import array
import struct
import tracemalloc
import warnings
import zlib

import cv2
import numpy as np
import pytest

from fucolot_ros.pipeline.pixels.compressed import check_compressed
from fucolot_ros.pipeline.pixels.encodings import ImageDecoder
from fucolot_ros.pipeline.pixels.errors import ImageError
from fucolot_ros.pipeline.pixels.raw import check_raw

WIDTH, HEIGHT = 322, 48
COLOURS = [(20, 20, 230), (30, 210, 40), (220, 40, 20), (40, 200, 220), (0, 0, 0), (255, 255, 255)]
SCENE = np.array(COLOURS, np.uint8)[np.minimum(np.arange(WIDTH) // 54, 5)][None].repeat(HEIGHT, axis=0)
SCENE[HEIGHT // 2 :] = SCENE[HEIGHT // 2 :, ::-1]
INTERIOR = cv2.morphologyEx(SCENE, cv2.MORPH_GRADIENT, np.ones((5, 5))).max(axis=2) == 0

ORDERS = [f"{order}{bits}" for order in ("rgb", "bgr", "rgba", "bgra") for bits in (8, 16)]
BAYER = [f"bayer_{pattern}{bits}" for pattern in ("rggb", "bggr", "gbrg", "grbg") for bits in (8, 16)]
YUV = ["yuv422", "uyvy", "yuv422_yuy2", "yuyv", "nv12", "nv21", "nv24"]
COLOUR_ENCODINGS = [*ORDERS, "8UC3", "8UC4", "16UC3", *BAYER, *YUV]


def planes(encoding, gain=257):
    """The scene laid out from the encoding's definition, without OpenCV: a list of arrays of rows."""
    channel = dict(zip("bgr", SCENE.transpose(2, 0, 1), strict=True), a=np.full((HEIGHT, WIDTH), 9, np.uint8))
    if encoding in YUV:
        b, g, r = (channel[name].astype(float) for name in "bgr")
        y = np.uint8(16.5 + 0.257 * r + 0.504 * g + 0.098 * b)
        u = np.uint8(128.5 - 0.148 * r - 0.291 * g + 0.439 * b)
        v = np.uint8(128.5 + 0.439 * r - 0.368 * g - 0.071 * b)
        if encoding.startswith("nv"):
            chroma = np.dstack([v, u] if encoding == "nv21" else [u, v])
            return [y, chroma if encoding == "nv24" else chroma[::2, ::2]]
        y0, y1, u, v = y[:, ::2], y[:, 1::2], u[:, ::2], v[:, ::2]
        return [np.dstack([u, y0, v, y1] if encoding in ("uyvy", "yuv422") else [y0, u, y1, v])]
    if encoding in BAYER:
        pixels = np.empty((HEIGHT, WIDTH), np.uint8)
        for index, name in enumerate(encoding[6:10]):
            pixels[index // 2 :: 2, index % 2 :: 2] = channel[name][index // 2 :: 2, index % 2 :: 2]
    else:
        order = "bgra"[: int(encoding[-1])] if "UC" in encoding else encoding.rstrip("168")
        pixels = np.dstack([channel[name] for name in order])
    return [pixels.astype(np.uint16) * gain if "16" in encoding else pixels]


def pack(arrays, encoding, padding=0, big=False):
    """The arguments of `ImageDecoder.raw`."""
    rows = [each.astype(each.dtype.newbyteorder(">" if big else "<"), order="C") for each in arrays]
    rows = [each.reshape(len(each), -1).view(np.uint8) for each in rows]
    step = rows[0].shape[1] + padding
    padded = [np.pad(each, ((0, 0), (0, padding * each.shape[1] // rows[0].shape[1]))) for each in rows]
    return b"".join(each.tobytes() for each in padded), WIDTH, HEIGHT, step, encoding, big


def assert_is_scene(frame):
    assert frame.shape == SCENE.shape and frame.dtype == np.uint8
    assert np.abs(frame.astype(int) - SCENE)[INTERIOR].max() <= 3


@pytest.mark.parametrize("encoding", COLOUR_ENCODINGS)
def test_red_stays_red_whatever_the_padding_and_byte_order(encoding):
    arrays = planes(encoding, gain=256)  # Unequal bytes, or the order would not show.
    plain = ImageDecoder().raw(*pack(arrays, encoding))
    assert_is_scene(plain)
    for padding, big in ((2, False), (0, True), (3, True)):
        np.testing.assert_array_equal(ImageDecoder().raw(*pack(arrays, encoding, padding, big)), plain)


@pytest.mark.parametrize("encoding", ["rgb16", "bayer_grbg16"])
def test_a_12_bit_sensor_is_not_dark_and_a_dark_frame_is_not_brightened(encoding):
    decoder = ImageDecoder()
    assert_is_scene(decoder.raw(*pack(planes(encoding, gain=16), encoding)))
    assert_is_scene(decoder.raw(*pack(planes(encoding), encoding)))
    assert decoder.raw(*pack(planes(encoding, gain=16), encoding)).max() == 15


@pytest.mark.parametrize("encoding", ["nv12", "nv21", "nv24"])
def test_a_step_that_counts_the_chroma_plane(encoding):
    data, *_ = pack(planes(encoding), encoding)
    assert_is_scene(ImageDecoder().raw(data, WIDTH, HEIGHT, len(data) // HEIGHT, encoding))


@pytest.mark.parametrize("encoding", ["rgb8", "bgr8", "rgba8", "bgra8", "8UC3", "mono8", "8UC1"])
@pytest.mark.parametrize("container", [bytes, lambda data: array.array("B", data), memoryview])
def test_8_bit_images_are_read_only_views(encoding, container):
    gray = encoding in ("mono8", "8UC1")
    data, *rest = pack([SCENE[..., 1]] if gray else planes(encoding), encoding, padding=2)
    data = container(data)
    frame = ImageDecoder().raw(data, *rest)
    np.testing.assert_array_equal(frame, SCENE[..., 1] if gray else SCENE)
    assert np.shares_memory(frame, np.frombuffer(data, np.uint8)) and not frame.flags.writeable


@pytest.mark.parametrize("encoding", [*ORDERS, *BAYER[::2], "mono8"])
def test_agrees_with_cv_bridge(encoding):
    try:
        from cv_bridge import CvBridge
        from sensor_msgs.msg import Image
    except ImportError as error:  # Also that of a binary built for another NumPy.
        pytest.skip(f"cv_bridge cannot be imported: {error}")
    data, _, _, step, *_ = arguments = pack(
        [SCENE[..., 1]] if encoding == "mono8" else planes(encoding), encoding
    )
    message = Image(width=WIDTH, height=HEIGHT, step=step, encoding=encoding, data=data)
    try:
        theirs = CvBridge().imgmsg_to_cv2(message, "mono8" if encoding == "mono8" else "bgr8")
    except Exception as error:
        pytest.skip(f"this cv_bridge cannot convert {encoding}: {error}")
    assert np.abs(ImageDecoder().raw(*arguments).astype(int) - theirs).max() <= 1


def thermal(encoding, hot=None):
    ground = cv2.GaussianBlur(np.random.default_rng(0).random((HEIGHT, WIDTH)), (0, 0), 2)
    pixels = 7000 + 1000 * (ground - ground.min()) / np.ptp(ground)
    if hot:
        pixels[:, : hot[0]] = hot[1]
    return pixels.round().astype({"32FC1": "f4", "64FC1": "f8", "16SC1": "i2"}.get(encoding, "u2"))


@pytest.mark.parametrize("encoding", ["mono16", "16UC1", "16SC1", "32FC1", "64FC1"])
@pytest.mark.parametrize("hot", [(2, 30000), (30, 12000), (160, 30000)])
def test_thermal_contrast_is_kept_when_a_hot_spot_enters(encoding, hot):
    decoder = ImageDecoder()
    before = decoder.raw(*pack([thermal(encoding)], encoding))
    assert np.ptp(before) > 200
    np.testing.assert_array_equal(ImageDecoder().raw(*pack([thermal(encoding)], encoding, 3, True)), before)
    last = before
    for _ in range(100):
        frame = decoder.raw(*pack([thermal(encoding, hot)], encoding))
        assert np.abs(frame.astype(int) - last)[:, hot[0] :].max() <= 2
        last = frame
    assert (last[:, : hot[0]] == 255).all()
    assert last[:, hot[0] :].std() == pytest.approx(before[:, hot[0] :].std(), rel=0.25)


def test_thermal_contrast_with_a_hot_spot_in_the_first_frame():
    assert np.ptp(ImageDecoder().raw(*pack([thermal("mono16", (30, 60000))], "mono16"))[:, 30:]) > 180


def test_thermal_contrast_follows_drift_and_recovers_from_jumps_shutters_and_noise():
    decoder, ground = ImageDecoder(), thermal("mono16")
    noise = np.random.default_rng(1).integers(0, 65535, ground.shape, np.uint16)
    first = decoder.raw(*pack([ground], "mono16")).astype(int)
    for interruption in (ground * 0, noise, ground + 5000):
        decoder.raw(*pack([interruption], "mono16"))
        assert np.abs(decoder.raw(*pack([ground], "mono16")) - first).max() <= 2
    for warming in range(0, 3000, 3):
        assert np.abs(decoder.raw(*pack([ground + warming], "mono16")) - first).max() < 30


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 3e38])
def test_thermal_pixels_that_are_no_temperature(value):
    decoder, pixels = ImageDecoder(), thermal("32FC1")
    clean = ImageDecoder().raw(*pack([pixels], "32FC1"))
    pixels[:, :5] = value
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert np.ptp(decoder.raw(*pack([np.full_like(pixels, value)], "32FC1"))) == 0
        frame = decoder.raw(*pack([pixels], "32FC1"))
    assert np.abs(frame.astype(int) - clean)[:, 5:].mean() < 8


def encoded(suffix, image=SCENE, *options):
    return cv2.imencode(suffix, image, list(options))[1].tobytes()


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tiff", ".bmp", ".webp", ".ppm"])
def test_compressed_images_are_decoded_from_the_payload(suffix):
    assert check_compressed(encoded(suffix)) == (WIDTH, HEIGHT)
    frame = ImageDecoder().compressed(array.array("B", encoded(suffix)))
    assert np.abs(frame.astype(int) - SCENE)[INTERIOR].mean() < 2


def test_compressed_variants():
    decode = ImageDecoder().compressed
    assert_is_scene(decode(encoded(".png", planes("bgra16")[0])))
    assert decode(encoded(".jpg", SCENE[..., 0].copy()) + bytes(100)).shape == (HEIGHT, WIDTH)
    assert decode(encoded(".jpg", SCENE, cv2.IMWRITE_JPEG_PROGRESSIVE, 1)).shape == SCENE.shape
    assert np.ptp(decode(encoded(".png", thermal("mono16")))) > 200


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((bytes(47), 4, 4, 12, "bgr8"), "short buffer"),
        ((bytes(16), 4, 4, 4, "nv12"), "short buffer"),
        ((bytes(48), 4, 4, 2**32 - 1, "bgr8"), "short buffer"),
        ((bytes(48), 4, 4, 11, "bgr8"), "step 11"),
        ((b"", 0, 4, 0, "bgr8"), "empty"),
        ((bytes(48), 4, 4, 12, "h264"), "unknown encoding 'h264'"),
        ((bytes(48), 4, 4, 12, ""), "unknown encoding"),
        ((bytes(48), 3, 4, 6, "yuyv"), "odd"),
        ((bytes(48), 8001, 8000, 8001, "mono8"), "64 megapixels"),
        ((bytes(48), np.uint32(65536), np.uint32(65536), 0, "mono8"), "64 megapixels"),
    ],
)
def test_bad_raw_frames_name_the_cause(arguments, cause):
    for function in (check_raw, ImageDecoder().raw):
        with pytest.raises(ImageError, match=cause):
            function(*arguments)


@pytest.mark.parametrize("suffix", [".jpg", ".png"])
def test_a_cut_payload_is_refused_wherever_it_is_cut(suffix):
    data, decoder = encoded(suffix), ImageDecoder()
    for length in range(0, len(data) - 30, 13):
        with pytest.raises(ImageError):
            decoder.compressed(data[:length])
    assert decoder.compressed(data).shape == SCENE.shape


def test_huge_headers_are_refused_before_any_allocation():
    jpeg, png = bytearray(encoded(".jpg")), bytearray(encoded(".png"))
    struct.pack_into(">HH", jpeg, jpeg.index(b"\xff\xc0") + 5, 20000, 20000)
    struct.pack_into(">II", png, 16, 20000, 20000)
    struct.pack_into(">I", png, 29, zlib.crc32(png[12:29]))
    thumbnail = encoded(".jpg")
    with_thumbnail = jpeg[:2] + b"\xff\xe1" + struct.pack(">H", len(thumbnail) + 2) + thumbnail + jpeg[2:]
    tracemalloc.start()
    try:
        for data in (jpeg, png, with_thumbnail, b"P5 20000 20000 255 "):
            with pytest.raises(ImageError, match=r"20000x20000.*64 megapixels"):
                ImageDecoder().compressed(data)
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


def test_arbitrary_fields_give_a_frame_or_an_image_error():
    random, decoder, decoded = np.random.default_rng(0), ImageDecoder(), 0
    encodings = [*COLOUR_ENCODINGS, "mono16", "32FC1", "64FC1", "32SC1", "8SC1"]
    for _ in range(4000):
        width, height, step, size = random.integers(0, (7, 7, 40, 250))
        try:
            frame = decoder.raw(random.bytes(size), width, height, step, random.choice(encodings), size % 2)
        except ImageError:
            continue
        assert frame.dtype == np.uint8 and frame.shape in ((height, width), (height, width, 3))
        decoded += 1
    assert decoded > 500
