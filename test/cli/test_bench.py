"""What `fucolot bench` counts and prints. How long anything takes is for the benchmark to say."""

import pytest

from fucolot_ros.cli.main import main
from fucolot_ros.evaluation.baselines import installed_baselines
from fucolot_ros.evaluation.benchmarks import scaling, stages, timing
from fucolot_ros.tracking import Config, Tracker


def test_frames_are_counted_as_tracked_or_lost_and_the_stages_add_up():
    update = Tracker.update
    _, box, frames = scaling.drive((320, 240), 32, 24)
    times = timing.measure(frames, box, {"ours": Config()})["ours"]
    assert (len(times.starts), len(times.tracked), len(times.lost)) == (1, 11, 12)
    assert all(times.stages[stage, True] > 0 for stage in stages.STAGES if stage != "network")
    assert times.stages["filter learning", False] == 0
    assert sum(times.stages.values()) <= sum(times.tracked + times.lost)
    assert Tracker.update is update


@pytest.mark.parametrize(
    ("image", "target", "frames"),
    [((640, 360), 24, 12), ((1280, 720), 12, 10), ((1920, 1080), 12, 60), ((3840, 2160), 12, 60)],
)
def test_a_target_in_the_far_corner_is_found(image, target, frames):
    assert scaling.measure_case(image, target, Config(), 4).frames_to_find <= frames


def test_the_command_lists_every_tracker_and_stage(capsys):
    assert main(["bench", "--frames", "4", "--several"]) == 0
    printed = capsys.readouterr().out
    assert all(
        name in printed
        for name in ["default", "default, two threads", *installed_baselines(), *stages.STAGES]
    )
    assert "4 targets" in printed and "Of 8 ids" in printed


@pytest.mark.parametrize("arguments", [["--runs", "long"], ["--set", "region.pixels=1"], ["no-such-folder"]])
def test_bad_arguments_get_one_line(arguments, capsys):
    assert main(["bench", *arguments]) == 2
    assert capsys.readouterr().err.count("\n") == 1
