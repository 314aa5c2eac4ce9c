"""One lens, as each common tool saves it."""

import cv2
import numpy as np
import pytest

from fucolot_ros.io.calibration_file import read_calibration

K, D = [500.0, 0, 320, 0, 510, 240, 0, 0, 1], [-0.2, 0.05, 0.001, 0.002]
P = [500.0, 0, 320, 0, 0, 510, 240, 0, 0, 0, 1, 0]
TEXTS = {
    "ros": f"image_width: 640\nimage_height: 480\n"
    f"camera_matrix: {{data: {K}}}\ndistortion_coefficients: {{data: {D}}}\n",
    "echo": f"header: {{}}\nheight: 480\nwidth: 640\nd: {D}\nk: {K}\np: {P}\n---\nheight: 1\n---\n",
    "echo of ROS 1": f"height: 480\nwidth: 640\ndistortion_model: plumb_bob\nD: {D}\nK: {K}\n---\n",
    "kalibr": f"cam0:\n  camera_model: pinhole\n  intrinsics: [500, 510, 320, 240]\n"
    "  resolution: [640, 480]\n"
    f"  distortion_model: radtan\n  distortion_coeffs: {D}\n",
    "json": f'{{\n\t"width": 640, "height": 480,\n\t"mtx": {np.reshape(K, (3, 3)).tolist()}, "dist": [{D}]}}',
    "ost": "# oST version 5.0 parameters\n\n[image]\n\nwidth\n640\n\nheight\n480\n\n[narrow_stereo]\n\n"
    "camera matrix\n500 0 320\n0 510 240\n0 0 1\n\ndistortion\n-0.2 0.05 1e-3 0.002\n\n",
}


def assert_is_the_lens(path):
    info = read_calibration(path)
    assert (info.width, info.height, info.distortion_model) == (640, 480, "plumb_bob")
    assert (info.k, info.d, info.p, info.r) == (K, D, P, np.eye(3).ravel().tolist())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("tool", TEXTS)
def test_text_files(tmp_path, tool, encoding):
    (tmp_path / "lens").write_bytes(TEXTS[tool].replace("\n", "\r\n").encode(encoding))
    assert_is_the_lens(tmp_path / "lens")


@pytest.mark.parametrize("suffix", ["yml", "xml", "json"])
def test_what_opencv_writes(tmp_path, suffix):
    storage = cv2.FileStorage(str(tmp_path / f"lens.{suffix}"), cv2.FILE_STORAGE_WRITE)
    storage.writeComment("flags: +fix_k3")
    values = {"calibration_time": "Sun 12:00", "image_width": 640, "image_height": 480}
    for name, value in (
        values | {"camera_matrix": np.reshape(K, (3, 3)), "distortion_coefficients": np.array([D])}
    ).items():
        storage.write(name, value)
    storage.release()
    assert_is_the_lens(tmp_path / f"lens.{suffix}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXTS["kalibr"].replace("pinhole", "omni"), "'omni' model"),
        (TEXTS["ros"].replace("image_width", "wide"), "no 'width'"),
        (TEXTS["ros"].replace("500.0, ", ""), "8 values"),
        ("<opencv_storage><a>", "not valid XML"),
    ],
)
def test_a_refusal_names_the_cause(tmp_path, text, cause):
    (tmp_path / "lens").write_text(text)
    with pytest.raises(ValueError, match=f"lens.*{cause}"):
        read_calibration(tmp_path / "lens")
