import numpy as np
import pytest

from fucolot_ros.tracking.shared_scene import FrameInterval

USUAL = 0.033


def counts(intervals):
    return list(map(FrameInterval().count, intervals))


@pytest.mark.parametrize("place", [0, 1, 2, 3, 20])
@pytest.mark.parametrize("odd", [0.002, 0.02, 0.05, 0.1, 4.0])
def test_one_odd_interval_changes_no_other_frame(place, odd):
    found = counts([USUAL] * place + [odd] + [USUAL] * 30)
    own = found.pop(place)
    assert set(found) == {1.0}
    assert own == (1.0 if place < 2 or odd == 0.002 else min(round(odd / USUAL, 2), 8.0))


@pytest.mark.parametrize("factor", [0.1, 0.5, 3])
def test_a_lasting_change_of_rate_becomes_the_usual_one(factor):
    found = counts([USUAL] * 10 + [factor * USUAL] * 400)
    assert found[11] == pytest.approx(factor, abs=0.03) and found[-1] == 1.0


def test_a_tracker_that_drops_every_third_frame_hears_of_each():
    found = np.array(counts([USUAL, 2 * USUAL] * 50)[2:])
    assert found[1::2] / found[::2] == pytest.approx(2, abs=0.1)
