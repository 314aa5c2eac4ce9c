"""One lens, as each common tool saves it."""

import cv2
import numpy as np
import pytest

from fucolot_ros.io.calibration_file import read_calibration

K, D = [500.0, 0, 320, 0, 510, 240, 0, 0, 1], [-0.2, 0.05, 0.001, 0.002]
P = [500.0, 0, 320, 0, 0, 510, 240, 0, 0, 0, 1, 0]
SIZE = "image_width: 640\nimage_height: 480\n"
PINHOLE = {"fx": 500, "fy": 510, "cx": 320, "cy": 240}
RADTAN = dict(zip(("k1", "k2", "p1", "p2"), D, strict=True))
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
    "M and D": f"%YAML:1.0\n---\nM: !!opencv-matrix\n  data: {K}\nD: {D}\nimageSize: [640, 480]\n",
    "euroc": "sensor_type: camera\nT_BS: {data: [1]}\nresolution: [640, 480]\n"
    "intrinsics: [500, 510, 320, 240]\n"
    f"distortion_model: radial-tangential\ndistortion_coefficients: {D}\n",
    "orb-slam": "Camera.type: PinHole\nCamera.width: 640\nCamera.height: 480\n"
    + "".join(f"Camera1.{name}: {value}\n" for name, value in (PINHOLE | RADTAN).items()),
    "vins": f"model_type: PINHOLE\n{SIZE}distortion_parameters: {RADTAN}\nprojection_parameters: {PINHOLE}\n",
    "parameters": f"/camera:\n  ros__parameters: {{width: 640, height: 480, k: {K}, d: {D}}}\n",
    "rig": f"{SIZE}R: [0, 1, 0]\ncameras:\n- {{K: {K}, D: {D}}}\n- {{K: [1, 1, 1, 1], D: []}}\n",
    "by columns": f"{SIZE}intrinsic_matrix: [500, 0, 0, 0, 510, 0, 320, 240, 1]\ndist_coeffs: {D}\n",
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
        (TEXTS["vins"].replace("PINHOLE", "MEI"), "'mei' model"),
        (TEXTS["ros"] + "xi: 1.2", "omnidirectional"),
        (TEXTS["ros"].replace("distortion_c", "lens_c"), "no 'distortion_coefficients'"),
        (TEXTS["ros"].replace("640", "1.28"), "1.28 is not a number of pixels"),
        ("a: &a {b: *a, c: *a}", "no 'camera_matrix'"),
        ("<opencv_storage><a>", "not valid XML"),
    ],
)
def test_a_refusal_names_the_cause(tmp_path, text, cause):
    (tmp_path / "lens").write_text(text)
    with pytest.raises(ValueError, match=f"lens.*{cause}"):
        read_calibration(tmp_path / "lens")


@pytest.mark.parametrize(
    "text",
    [
        *(
            TEXTS["ros"] + line
            for line in ("distortion_model: Fisheye", "camera_model: OPENCV_FISHEYE", "fisheye_model: 1")
        ),
        TEXTS["kalibr"].replace("radtan", "equi"),
        TEXTS["orb-slam"].replace("PinHole", "KannalaBrandt8").replace(".p1", ".k3").replace(".p2", ".k4"),
        f"model_type: KANNALA_BRANDT\n{SIZE}projection_parameters:\n"
        "  {k2: -0.2, k3: 0.05, k4: 0.001, k5: 0.002, mu: 500, mv: 510, u0: 320, v0: 240}",
        "<opencv_storage><size>640 480</size><left><K><data>500 0 320 0 510 240 0 0 1</data></K>"
        "<D>-0.2 0.05 0.001 0.002</D><distortion_model>fisheye</distortion_model></left></opencv_storage>",
    ],
)
def test_a_fisheye_is_known_by_any_of_its_names(tmp_path, text):
    (tmp_path / "lens").write_text(text)
    info = read_calibration(tmp_path / "lens")
    assert (info.width, info.height, info.distortion_model, info.k, info.d) == (640, 480, "equidistant", K, D)


def test_what_had_to_be_guessed_gets_a_warning(tmp_path, caplog):
    for tool in ("kalibr", "vins", "rig"):
        assert not caplog.text
        (tmp_path / "lens").write_text(TEXTS[tool])
        read_calibration(tmp_path / "lens")
    assert "several cameras" in caplog.text and "if the lens is a fisheye" in caplog.text


def test_an_echoed_message_keeps_its_crop_and_binning(tmp_path):
    more = "binning_x: 2\nbinning_y: 2\nroi: {x_offset: 40, y_offset: 20, height: 200, width: 300}\n"
    (tmp_path / "lens").write_text(more + TEXTS["echo"])
    info = read_calibration(tmp_path / "lens")
    assert (info.binning_x, info.binning_y, info.width) == (2, 2, 640)
    assert (info.roi.x_offset, info.roi.y_offset, info.roi.width, info.roi.height) == (40, 20, 300, 200)
