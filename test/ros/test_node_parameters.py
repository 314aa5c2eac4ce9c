"""Parameters, through the node's services and command line."""

import math
from pathlib import Path

import pytest

pytest.importorskip("rclpy")
from harness import PATIENCE, PATIENT, box_of, executable, wait_until
from rcl_interfaces.srv import DescribeParameters

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.interface.parameters import LIVE, NEXT_TARGET, PARAMETERS, READ_ONLY, Settings
from fucolot_ros.pipeline import Frame, Pipeline, State
from fucolot_ros.tracking import SETTINGS


def test_each_parameter_is_described(running):
    request = DescribeParameters.Request(names=list(PARAMETERS))
    descriptors = running.call(DescribeParameters, "fucolot/describe_parameters", request).descriptors
    assert [descriptor.name for descriptor in descriptors] == list(PARAMETERS)
    for descriptor in descriptors:
        assert descriptor.description.endswith((f"{LIVE}.", f"{NEXT_TARGET}.", f"{READ_ONLY}."))
        assert descriptor.read_only == (READ_ONLY in descriptor.description)
        if type(PARAMETERS[descriptor.name].setting.default) in (int, float):
            assert descriptor.floating_point_range or descriptor.integer_range


@pytest.mark.parametrize("value", [-1.0, 61.0, 61, math.nan, math.inf])
def test_a_value_out_of_range_is_refused_with_the_range(running, value):
    result = running.set_parameter("image_timeout", value)
    assert not result.successful
    assert "0.01" in result.reason
    assert "60" in result.reason
    assert running.get_parameter("image_timeout").double_value == 60


@pytest.mark.parametrize(
    ("name", "value"),
    [("image_timeout", "1"), ("image_timeout", None), ("preset", "best"), ("image_transport", "compressed")],
)
def test_a_wrong_type_choice_or_read_only_change_is_refused(running, name, value):
    assert not running.set_parameter(name, value).successful


def test_a_whole_number_is_taken_for_a_float_and_applies_live(rig, scene):
    rig.start().open_camera().lock_on(scene)
    assert rig.set_parameter("image_timeout", 1).successful
    assert rig.wait_for_status(lambda status: status.state == State.NO_IMAGES).time_since_seen < 60
    assert rig.get_parameter("image_timeout").double_value == 1


def test_the_preset_applies_from_the_next_target_and_keeps_overrides(rig, repository):
    def boxes_offline(values):
        scene, pipeline = Scene(size=(320, 240)), Pipeline(tracker_config=Settings(values).tracker)
        pipeline.set_target(scene.box())
        return [pipeline.process(Frame.from_pixels(scene.render())).box for _ in range(5)][2:]

    def boxes_live(meanwhile=lambda: None):
        scene = Scene(size=(320, 240))
        rig.lock_on(scene)
        meanwhile()
        return [pytest.approx(box_of(rig.show(scene.render()))) for _ in range(3)]

    default, paper = Settings().values, Settings({"preset": "paper"}).values
    name = next(name for name in SETTINGS if isinstance(default[name], float) and default[name] > 0.01)
    overrides = {name: round(default[name] * 0.99, 6)}
    command = [executable("tracker_node"), "--ros-args", "--params-file", repository / "config/tracker.yaml"]
    rig.start(overrides, [*command, "--"]).open_camera()
    assert rig.set_parameter("image_timeout", 60).successful

    assert boxes_offline(overrides) == boxes_live(lambda: rig.set_parameter("preset", "paper"))
    assert boxes_offline(overrides | {"preset": "paper"}) == boxes_live()
    for name in SETTINGS:
        if isinstance(paper[name], float):
            assert rig.get_parameter(name).double_value == (paper | overrides)[name]


@pytest.mark.parametrize("roi", ["134,106,52,28", "[134, 106, 52, 28]"])
def test_roi_is_the_target_on_the_first_image(rig, scene, roi):
    status = rig.start(PATIENT | {"roi": roi}).open_camera().show(scene.render())
    assert (status.state, box_of(status)) == (State.TRACKING, (134, 106, 52, 28))


@pytest.mark.parametrize(("name", "value", "cause"), [("image_timeout", 99, "60"), ("roi", "1,2,3", "four")])
def test_a_bad_value_at_start_up_ends_with_its_cause(rig, name, value, cause):
    process = rig.run(executable("tracker_node"), parameters={name: value})
    assert process.popen.wait(PATIENCE) == 2
    assert cause in process.log
    assert "Traceback" not in process.log


def test_a_misspelt_name_is_pointed_out(rig):
    rig.start({"image_timout": 1.0})
    wait_until(lambda: "did you mean image_timeout" in rig.tracker.log)


def test_no_thread_pool_is_started(rig, scene, monkeypatch):
    def threads():
        rig.start().open_camera().lock_on(scene)
        names = [
            (task / "comm").read_text() for task in Path(f"/proc/{rig.tracker.popen.pid}/task").iterdir()
        ]
        rig.tracker.stop()
        return sum(not name.startswith("dds.") for name in names)

    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
        monkeypatch.setenv(name, "1")
    with_one_thread = threads()
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
        monkeypatch.delenv(name)
    wait_until(lambda: not rig.camera.get_subscription_count())
    assert threads() == with_one_thread
