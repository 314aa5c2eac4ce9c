"""What a release offered stays true. Each folder here holds a release's interface and files."""

import dataclasses
import importlib
import inspect
import json
import re
import shutil
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from fucolot_ros import pipeline, tracking
from fucolot_ros.cli.main import main
from fucolot_ros.interface.locator_config import LocatorConfig
from fucolot_ros.interface.parameters import PARAMETERS, Settings
from fucolot_ros.io.parameter_file import read_parameters
from fucolot_ros.io.results import read_results
from fucolot_ros.mavlink.bridge_config import BridgeConfig
from fucolot_ros.tracking.settings import walk

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.txt"))
FIRST_RELEASE = Path(__file__).parent / "4aeb043"
ROI = "--roi=30,40,40,40"
ROUGHLY = ["--tolerance=2", "--confidence-tolerance=0.4"]
"""The `default` preset may improve, so it is only held near its stored results."""


def facts(release, kind):
    """Return the words after the first of each line of interface.txt that starts with `kind`."""
    lines = (release / "interface.txt").read_text().splitlines()
    return [line.split()[1:] for line in lines if line.startswith(f"{kind} ")]


def for_releases(has=lambda release: True):
    """Run a test once for each release that has what the test is about."""
    chosen = [release for release in RELEASES if has(release)]
    assert chosen
    return pytest.mark.parametrize("release", chosen, ids=lambda folder: folder.name)


def track(release, *options):
    return main(["track", str(release / "clip.mp4"), *map(str, options)])


def assert_takes(function, released):
    """The released arguments keep their places and names, and any newer one may be left out."""
    parameters = list(inspect.signature(function).parameters.values())
    assert [each.name for each in parameters[: len(released)]] == released, function
    for added in parameters[len(released) :]:
        is_variadic = added.kind in (added.VAR_POSITIONAL, added.VAR_KEYWORD)
        assert is_variadic or added.default is not added.empty, function


@for_releases()
def test_every_kind_of_line_has_a_test(release):
    kinds = {line.split()[0].split("/")[0] for line in (release / "interface.txt").read_text().splitlines()}
    assert {"python", "command", "parameter", "msg", "srv"} <= kinds
    assert kinds <= {"python", "function", "command", "parameter", "documented", "msg", "srv"}


@for_releases()
def test_python_names_and_the_order_of_arguments_stay(release):
    methods = defaultdict(list)
    for owner, name, *argument in facts(release, "python"):
        if owner.startswith("fucolot_ros"):
            module = importlib.import_module(owner)
            assert name in module.__all__ and hasattr(module, name)
            continue
        kind = getattr(tracking, owner, None) or getattr(pipeline, owner)
        if argument:
            methods[kind, name].append(argument[1])
        else:
            assert name in [field.name for field in dataclasses.fields(kind)]
    for (kind, name), arguments in methods.items():
        assert_takes(getattr(kind, name), arguments)


@for_releases(lambda release: facts(release, "function"))
def test_functions_keep_their_arguments(release):
    functions = defaultdict(list)
    for module, name, _place, argument in facts(release, "function"):
        functions[getattr(importlib.import_module(module), name)].append(argument)
    for function, arguments in functions.items():
        assert_takes(function, arguments)


@for_releases()
def test_command_line_options_stay(release, capsys):
    for command, option in facts(release, "command"):
        if command in ("play", "select"):
            pytest.importorskip("rclpy")
        with pytest.raises(SystemExit):
            main([command, "--help"])
        assert option in re.findall(r"--[a-z-]+", capsys.readouterr().out)


@for_releases()
def test_parameters_stay(release):
    assert {name for (name,) in facts(release, "parameter")} <= PARAMETERS.keys()


@for_releases(lambda release: facts(release, "documented"))
def test_documented_names_stay_in_use_and_in_the_manual(release, repository):
    launch_file = (repository / "launch" / "tracker.launch.py").read_text()
    launch_arguments = re.findall(r'DeclareLaunchArgument\(\s*"(\w+)"', launch_file)
    of_other_nodes = [name for config in (BridgeConfig(), LocatorConfig()) for name, _, _ in walk(config)]
    manual = "".join(page.read_text() for page in (repository / "docs").glob("*.md"))
    for (name,) in facts(release, "documented"):
        assert name in [*PARAMETERS, *of_other_nodes, *launch_arguments]
        assert f"`{name}`" in manual


@for_releases()
def test_messages_keep_their_layout(release, repository):
    layouts = [
        line.split(" | ") for line in (release / "interface.txt").read_text().splitlines() if " | " in line
    ]
    assert layouts
    for path, *fields in layouts:
        lines = (repository / path).read_text().splitlines()
        assert [line for line in lines if line and not line.startswith("#")] == fields


@for_releases()
def test_the_parameter_file_loads_whole_and_tracks(release):
    stored = read_parameters(release / "parameters.yaml", None)
    values = Settings(stored).values
    assert json.dumps({name: values[name] for name in stored}) == json.dumps(stored)
    options = ["--params", release / "parameters.yaml", "--expect", release / "result.csv"]
    assert track(release, *options, *ROUGHLY) == 0


@for_releases()
def test_the_paper_preset_gives_the_same_result(release):
    expected = release / "result_paper.csv"
    if np.__version__.startswith("1."):
        # NumPy 1 rounds differently. All releases have one result, so the first stores that version of it.
        assert expected.read_bytes() == (FIRST_RELEASE / "result_paper.csv").read_bytes()
        expected = FIRST_RELEASE / "result_paper_numpy1.csv"
    exactly = ["--tolerance=0.05", "--confidence-tolerance=0.005"]
    assert track(release, ROI, "--preset=paper", "--expect", expected, *exactly) == 0


@for_releases(lambda release: (release / "weights.json").exists())
def test_the_weights_file_loads_and_is_used(release, tmp_path):
    def confidences(weights, *options):
        result = tmp_path / "result.csv"
        assert track(release, ROI, f"--set=evidence.weights={weights}", "--output", result, *options) == 0
        return [row.confidence for row in read_results(result)]

    stored = confidences(release / "weights.json", "--expect", release / "result.csv", *ROUGHLY)
    altered = json.loads((release / "weights.json").read_text())
    altered["tenths"] = [2 * logit for logit in altered["tenths"]]  # The calibration of confidence.
    (tmp_path / "altered.json").write_text(json.dumps(altered))
    assert confidences(tmp_path / "altered.json") != stored


@for_releases(lambda release: (release / "result_several.csv").exists())
def test_the_result_of_several_targets_opens_and_keeps_its_layout(release, tmp_path):
    stored, written = release / "result_several.csv", tmp_path / "several.csv"
    assert track(release, ROI, "--roi=100,20,30,30", "--output", written) == 0
    assert written.read_text().startswith(stored.read_text().splitlines()[0])
    for then, now in zip(read_results(stored), read_results(written), strict=True):
        assert (now.frame, now.target) == (then.frame, then.target)
        if then.target == 1:  # The second is a patch of ground, which a better tracker may give up.
            assert now.state == then.state and now.box == pytest.approx(then.box, abs=2)


@for_releases()
def test_the_output_bag_opens_with_the_messages_that_are_built_now(release):
    highlevel = pytest.importorskip("rosbags.highlevel")
    serialization = pytest.importorskip("rclpy.serialization")
    from fucolot_ros.msg import TrackerStatus

    with highlevel.AnyReader([release / "outputs.mcap"]) as reader:
        stored = [data for connection, _, data in reader.messages() if connection.topic == "/fucolot/status"]
    statuses = [serialization.deserialize_message(bytes(data), TrackerStatus) for data in stored]
    expected = [row.confidence for row in read_results(release / "result.csv")]
    assert [status.confidence for status in statuses] == pytest.approx(expected, abs=1e-4)


@for_releases()
def test_an_evaluation_has_every_key_that_it_had(release, tmp_path):
    (folder := tmp_path / "one" / "clip").mkdir(parents=True)
    shutil.copy(release / "clip.mp4", folder / "video.mp4")
    boxes = (",".join(map(str, row.box)) for row in read_results(release / "result.csv"))
    (folder / "groundtruth.txt").write_text("\n".join(boxes))
    assert main(["evaluate", str(folder.parent), "--preset=paper", "--json", str(tmp_path / "now.json")]) == 0
    now, then = (
        json.loads(path.read_text()) for path in (tmp_path / "now.json", release / "evaluation.json")
    )
    assert keys(then) <= keys(now)
    if "paper" in then["trackers"]:
        assert then["trackers"]["paper"]["settings"].items() <= now["trackers"]["paper"]["settings"].items()


@for_releases()
def test_an_evaluation_can_still_be_compared(release):
    assert main(["compare", *2 * [str(release / "evaluation.json")]]) == 0


def keys(value, above=()):
    """Return the path to each value. Places in lists, and the names of what was evaluated, are all "*"."""
    if isinstance(value, dict) and above[-1:] not in (("trackers",), ("groups",), ("runs",), ("scenes",)):
        children = value.items()
    elif isinstance(value, dict | list):
        children = (("*", child) for child in (value.values() if isinstance(value, dict) else value))
    else:
        children = ()
    return {above}.union(*(keys(child, (*above, key)) for key, child in children))
