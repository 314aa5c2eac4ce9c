"""The `fucolot` on PATH, away from the checkout. scripts/test_platforms repeats this for pip."""

import csv
import shutil
import subprocess

import pytest
from recordings import ROI, flight, write_bag

from fucolot_ros.io.video.files import VideoWriter


def write_video(path, frames):
    with VideoWriter(path) as video:
        for frame in frames:
            video.write(frame)


@pytest.mark.parametrize(("name", "write"), [("flight.mp4", write_video), ("flight", write_bag)])
def test_the_installed_command_tracks(tmp_path, name, write):
    frames, boxes = flight()
    write(tmp_path / name, frames)
    command = shutil.which("fucolot")
    assert command, "fucolot is not on PATH"
    subprocess.run([command, "track", name, "--roi", ROI, "--output", "out.csv"], cwd=tmp_path, check=True)
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [float(row["x"]) for row in rows] == pytest.approx([box[0] for box in boxes], abs=3)
