"""What `CompressedImage.format` says of the payload, as image_transport's plug-ins write it."""

import cv2
import numpy as np
import pytest

from fucolot_ros.pipeline.pixels.encodings import ImageDecoder
from fucolot_ros.pipeline.pixels.errors import ImageError

ORANGE = np.full((16, 16, 3), (20, 120, 240), np.uint8)
RGGB = np.tile(np.array([[240, 120], [120, 20]], np.uint8), (8, 8))


@pytest.mark.parametrize(
    ("format", "suffix", "stored"),
    [
        ("rgb8; jpeg compressed bgr8", ".jpg", ORANGE),
        ("rgb8; png compressed bgr8", ".jpg", ORANGE),
        ("rgb8", ".png", ORANGE),
        ("h264", ".png", ORANGE),
        ("zstd", ".png", ORANGE),
        ("bgr8; tiff compressed ", ".tiff", ORANGE),
        ("rgb8; tiff compressed ", ".tiff", ORANGE[..., ::-1]),
        ("rgb16; tiff compressed ", ".tiff", ORANGE[..., ::-1].astype(np.uint16) * 257),
        ("bayer_rggb8; png compressed ", ".png", RGGB),
        ("bayer_grbg16; png compressed ", ".png", RGGB[:, ::-1].astype(np.uint16) * 257),
        ("bayer_rggb8; jpeg compressed bayer_rggb8", ".jpg", RGGB),
        ("bayer_rggb8; png compressed ", ".png", ORANGE),
    ],
)
def test_orange_stays_orange(format, suffix, stored):
    payload = cv2.imencode(suffix, stored, [cv2.IMWRITE_JPEG_QUALITY, 100] * (suffix == ".jpg"))[1]
    assert ImageDecoder().compressed(payload, format) == pytest.approx(ORANGE, abs=4)


def test_a_mosaic_that_was_turned_gray_stays_gray():
    payload = cv2.imencode(".jpg", ORANGE[..., 1])[1]
    assert ImageDecoder().compressed(payload, "bayer_rggb8; jpeg compressed mono8").shape == (16, 16)


@pytest.mark.parametrize(
    ("format", "name"), [("16UC1; compressedDepth png", "compressedDepth"), ("zstd", "zstd")]
)
def test_other_transports_are_refused_by_name(format, name):
    with pytest.raises(ImageError, match=f"{name} images are not supported"):
        ImageDecoder().compressed(bytes(12) + cv2.imencode(".png", RGGB)[1].tobytes(), format)
