"""What a release offered stays true. Each folder here holds a release's interface and files."""

import dataclasses
import importlib
import inspect
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from fucolot_ros import pipeline, tracking
from fucolot_ros.cli.main import main
from fucolot_ros.interface.parameters import PARAMETERS, Settings
from fucolot_ros.io.parameter_file import read_parameters
from fucolot_ros.io.results import read_results

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.txt"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def facts(release, kind):
    lines = (release / "interface.txt").read_text().splitlines()
    found = [line.split()[1:] for line in lines if line.startswith(f"{kind} ")]
    assert found
    return found


def test_python_names_and_the_order_of_arguments_stay(release):
    for owner, name, *argument in facts(release, "python"):
        if owner.startswith("fucolot_ros"):
            assert name in importlib.import_module(owner).__all__
            continue
        kind = getattr(tracking, owner, None) or getattr(pipeline, owner)
        if argument:
            place, called = argument
            assert list(inspect.signature(getattr(kind, name)).parameters)[int(place)] == called
        else:
            assert name in [field.name for field in dataclasses.fields(kind)]


def test_command_line_options_stay(release, capsys):
    for command, option in facts(release, "command"):
        if command in ("play", "select"):
            pytest.importorskip("rclpy")
        with pytest.raises(SystemExit):
            main([command, "--help"])
        assert option in re.findall(r"--[a-z-]+", capsys.readouterr().out)


def test_parameters_stay(release):
    assert {name for (name,) in facts(release, "parameter")} <= PARAMETERS.keys()


def test_messages_keep_their_layout(release, repository):
    layouts = [
        line.split(" | ") for line in (release / "interface.txt").read_text().splitlines() if " | " in line
    ]
    assert layouts
    for path, *fields in layouts:
        lines = (repository / path).read_text().splitlines()
        assert [line for line in lines if line and not line.startswith("#")] == fields


def test_the_parameter_file_loads_whole_and_tracks(release, tmp_path):
    stored = read_parameters(release / "parameters.yaml", None)
    values = Settings(stored).values
    assert json.dumps({name: values[name] for name in stored}) == json.dumps(stored)
    options = ["--params", release / "parameters.yaml", "--expect", release / "result.csv"]
    assert (
        main(
            [
                "track",
                *map(str, [release / "clip.mp4", *options]),
                "--tolerance=2",
                "--confidence-tolerance=0.4",
            ]
        )
        == 0
    )


def test_the_paper_preset_gives_the_same_result(release):
    options = ["--roi=30,40,40,40", "--preset=paper", "--tolerance=0.05", "--confidence-tolerance=0.005"]
    # The release's own result depends on how NumPy rounds, so it is stored for both major versions.
    expected = release / (
        "result_paper_numpy1.csv" if np.__version__.startswith("1.") else "result_paper.csv"
    )
    assert main(["track", str(release / "clip.mp4"), "--expect", str(expected), *options]) == 0


def test_the_output_bag_opens_with_the_messages_that_are_built_now(release):
    from rosbags.highlevel import AnyReader

    serialization = pytest.importorskip("rclpy.serialization")
    from fucolot_ros.msg import TrackerStatus

    with AnyReader([release / "outputs.mcap"]) as reader:
        stored = [data for connection, _, data in reader.messages() if connection.topic == "/fucolot/status"]
    statuses = [serialization.deserialize_message(bytes(data), TrackerStatus) for data in stored]
    expected = [row.confidence for row in read_results(release / "result.csv")]
    assert [status.confidence for status in statuses] == pytest.approx(expected, abs=1e-4)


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
    assert then["trackers"]["paper"]["settings"].items() <= now["trackers"]["paper"]["settings"].items()


def keys(value, above=()):
    children = (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    )
    return {above}.union(*(keys(child, (*above, key)) for key, child in children))
