"""Writes small data sets in the layouts that the benchmarks are downloaded in."""

import cv2
import numpy as np

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.io.video.files import VideoWriter


def write_numbered_images(folder, count, digits=4, first=1):
    """Each image is filled with its own number, so that a test can tell which were chosen."""
    folder.mkdir(parents=True)
    for number in range(first, first + count):
        pixel = (number % 256, number // 256, 0)
        cv2.imwrite(str(folder / f"{number:0{digits}}.png"), np.full((40, 60, 3), pixel, np.uint8))


def image_numbers(run):
    return [int(frame[0, 0, 0]) + 256 * int(frame[0, 0, 1]) for frame in run.frames()]


def write_labels(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


def write_drive(folder, frames=12, seed=0, step=(2, 1)):
    """A video of a car that drives to the right."""
    scene, rows = Scene(seed, size=(320, 240)), []
    with VideoWriter(folder / "video.avi") as video:
        for _ in range(frames):
            video.write(scene.render())
            rows.append(scene.box())
            scene.target.move(*step)
    write_labels(folder / "groundtruth.txt", rows)
