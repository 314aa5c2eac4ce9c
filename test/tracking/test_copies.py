"""A tracker that is copied, pickled or forked goes on as the original does, from any frame."""

import copy
import multiprocessing
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Config, MultiTracker, Tracker
from fucolot_ros.tracking.jobs import Job

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
AHEAD = 4
"""Frames that a copy tracks: enough to take up the network's answer."""


def flight():
    """Return the first box, and frames in which the target drives, vanishes and comes back."""
    scene, frames = Scene(1, (256, 192)), []
    box = scene.box()
    for number in range(24):
        scene.target.present = not 8 <= number < 13
        frames.append(scene.render())
        scene.target.move(1.5, 0.5)
    return box, frames


def track(tracker, frames):
    results = map(tracker.update, frames)
    return np.array([(*result.box, result.confidence, result.lost) for result in results])


def in_a_fork(function, *arguments):
    """Return what a function returns in a forked process. Its arguments are inherited, and not pickled."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=lambda: sender.send(function(*arguments)))
    child.start()
    sender.close()
    try:
        assert receiver.poll(60), "the child hangs"
        return receiver.recv()
    finally:
        child.kill()
        child.join()


WAYS = {
    "deepcopy": lambda tracker, frames: track(copy.deepcopy(tracker), frames),
    "pickle": lambda tracker, frames: track(pickle.loads(pickle.dumps(tracker)), frames),
    "fork": lambda tracker, frames: in_a_fork(track, tracker, frames),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("preset", ["default", "assisted"])
def test_a_copy_and_its_original_both_give_the_same_results(preset, threads, way, request):
    if preset == "assisted":
        request.getfixturevalue("network")
    box, (first, *frames) = flight()
    config = Config.preset(preset).replace({"threads": threads})
    expected = track(Tracker(first, box, config), frames)
    assert expected[:, -1].any() and not expected[-1, -1], "the target is to be lost, and found again"
    tracker = Tracker(first, box, config)
    for number, frame in enumerate(frames):
        ahead = slice(number, number + AHEAD)
        # A copied array may have another layout, which changes the last digit of a sum.
        assert WAYS[way](tracker, frames[ahead]) == pytest.approx(expected[ahead], abs=1e-9)
        assert (track(tracker, [frame]) == expected[number]).all()


def test_a_pickle_needs_no_model_files_in_a_new_process(network, tmp_path, monkeypatch):
    box, (first, second, *frames) = flight()
    trackers = MultiTracker(Config.preset("assisted").replace({"threads": 2}))
    trackers.add(first, box)
    trackers.update(second)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        there = pool.submit(MultiTracker.update, trackers, frames[0]).result()
    assert there == trackers.update(frames[0])


def test_a_fork_has_the_result_of_a_job_that_was_running():
    begun, release = threading.Event(), threading.Event()
    job = Job(lambda: (begun.set(), release.wait(30))[1], threads=2)
    assert begun.wait(30)
    threading.Timer(0.1, release.set).start()
    assert in_a_fork(job.result) and job.result()
