"""A second thread changes when a result comes, and never what it is."""

import multiprocessing
import threading
from functools import partial

import cv2
import numpy as np
import pytest

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Config, MultiTracker
from fucolot_ros.tracking.jobs import Job, results


def fly(preset, threads, frames=50):
    """Two targets under a burned-in sight, which both vanish for a while. The camera reuses its buffer."""
    scene, buffer = Scene(1, (480, 360)), np.empty((360, 480, 3), np.uint8)
    scene.twin.place(-120, 80)

    def film():
        buffer[:] = scene.render()
        return cv2.drawMarker(buffer, (240, 180), (0, 255, 255), cv2.MARKER_CROSS, 60)

    trackers, seen = MultiTracker(Config.preset(preset).replace({"threads": threads})), []
    for body in (scene.target, scene.twin):
        trackers.add(film(), scene.box(body))
    for number in range(frames):
        scene.target.move(1.5, 0.5)
        scene.target.present = not 15 <= number < 30
        scene.twin.present = not 20 <= number < 35
        seen.append(trackers.update(film()))
        buffer[:] = 0
    return seen


@pytest.mark.parametrize("preset", ["default", "assisted", "paper"])
def test_one_thread_and_two_give_the_same_bits(preset, request):
    if preset == "assisted":
        request.getfixturevalue("network")
    alone = fly(preset, threads=1)
    assert {frame[1].lost for frame in alone} == {False, True}
    assert fly(preset, threads=2) == alone


def test_with_one_thread_the_work_is_done_by_whoever_asks():
    assert Job(threading.current_thread, threads=1).result() is threading.current_thread()


def test_with_two_it_is_done_meanwhile():
    done = threading.Event()
    job = Job(lambda: (done.set(), threading.current_thread())[1], threads=2)
    assert done.wait(30) and job.result() is not threading.current_thread()


def test_no_one_waits_behind_a_slow_job():
    begun, release = threading.Event(), threading.Event()
    slow = Job(lambda: (begun.set(), release.wait(30))[1], threads=2)
    assert begun.wait(30)
    quick = [Job(partial(pow, base, 2), threads=2) for base in range(4)]
    assert list(results([slow, Job(release.set, threads=2), *quick])) == [True, None, 0, 1, 4, 9]


@pytest.mark.parametrize("threads", [1, 2])
def test_an_error_reaches_whoever_asks(threads):
    with pytest.raises(ZeroDivisionError):
        Job(lambda: 1 / 0, threads).result()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_after_a_fork_each_process_has_a_second_thread():
    test_with_two_it_is_done_meanwhile()
    child = multiprocessing.get_context("fork").Process(target=test_with_two_it_is_done_meanwhile)
    child.start()
    child.join()
    assert child.exitcode == 0
    test_with_two_it_is_done_meanwhile()
