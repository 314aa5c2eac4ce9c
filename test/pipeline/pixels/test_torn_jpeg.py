"""A JPEG that lacks a part of its picture is dropped. One that is only untidy is used, and quietly."""

import re

import cv2
import numpy as np
import pytest

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.pipeline.pixels import compressed
from fucolot_ros.pipeline.pixels.compressed import decode_compressed, is_torn_jpeg
from fucolot_ros.pipeline.pixels.decoder_output import CAN_OVERHEAR
from fucolot_ros.pipeline.pixels.errors import ImageError

SCENE = Scene(1, (322, 242)).render()
WITH_GRAY_BARS = cv2.copyMakeBorder(SCENE, 32, 32, 0, 0, cv2.BORDER_CONSTANT, value=(128, 128, 128))
RESTARTS = [cv2.IMWRITE_JPEG_RST_INTERVAL, 20]
KINDS = {
    "plain": (SCENE, []),
    "gray": (SCENE[..., 1], []),
    "bars": (WITH_GRAY_BARS, []),
    "restarts": (SCENE, RESTARTS),
    "bars and restarts": (WITH_GRAY_BARS, RESTARTS),
    "progressive": (SCENE, [cv2.IMWRITE_JPEG_PROGRESSIVE, 1]),
}
QUIRKS = {
    "none": lambda data: data,
    "spare bytes before the end": lambda data: data[:-2] + bytes(9) + data[-2:],
    "spare bytes after the end": lambda data: data + bytes(100),
    "spare bytes in the header": lambda data: data[:20] + bytes(3) + data[20:],
    "spare bytes before restarts": lambda data: re.sub(rb"\xff[\xd0-\xd7]", lambda m: bytes(3) + m[0], data),
    "unknown version": lambda data: data.replace(b"JFIF\0\1", b"JFIF\0\7"),
}
each_kind = pytest.mark.parametrize("kind", KINDS)


def encode(kind):
    pixels, options = KINDS[kind]
    return cv2.imencode(".jpg", pixels, options)[1].tobytes()


def tear(data, share, length=1000):
    start = round(share * len(data))
    return data[:start] + data[start + length :]


@each_kind
@pytest.mark.parametrize("quirk", QUIRKS)
def test_a_whole_jpeg_is_used_with_one_warning_at_most(kind, quirk, caplog, capfd):
    data, clean = QUIRKS[quirk](encode(kind)), decode_compressed(encode(kind))
    for _ in range(3):
        assert np.array_equal(decode_compressed(data), clean) and not is_torn_jpeg(data)
    assert len(caplog.records) <= (quirk != "none")
    assert not (CAN_OVERHEAR and capfd.readouterr().err)


@each_kind
@pytest.mark.parametrize("quirk", ["none", "unknown version"])
@pytest.mark.parametrize("share", [0.2, 0.5, 0.8])
def test_a_torn_jpeg_is_dropped_also_if_another_warning_comes_first(kind, quirk, share):
    data = tear(QUIRKS[quirk](encode(kind)), share)
    if (kind, quirk) == ("progressive", "unknown version"):
        pytest.skip("an earlier scan hides the blank blocks, and the first warning hides the second")
    with pytest.raises(ImageError, match="broken"):
        decode_compressed(data)
    assert is_torn_jpeg(data)


def test_a_tear_is_found_where_the_decoder_cannot_be_overheard(monkeypatch):
    decode = compressed._decode
    monkeypatch.setattr(compressed, "CAN_OVERHEAR", False)
    monkeypatch.setattr(compressed, "_decode", lambda *arguments: (decode(*arguments)[0], ""))
    assert not is_torn_jpeg(encode("bars")) and is_torn_jpeg(tear(encode("plain"), 0.5))


def test_a_missing_last_byte_spoils_only_a_corner_and_is_let_pass():
    data = encode("plain")
    assert np.array_equal(decode_compressed(data[:-3] + data[-2:])[:224], decode_compressed(data)[:224])


def test_a_png_with_changed_bytes_is_dropped_quietly(capfd):
    data = bytearray(cv2.imencode(".png", SCENE)[1])
    data[5000] ^= 1
    with pytest.raises(ImageError, match="broken"):
        decode_compressed(data)
    assert not (CAN_OVERHEAR and "libpng" in capfd.readouterr().err)
