"""The detector's filters and tiles (section 3.4)."""

import numpy as np
import pytest

from fucolot_ros.tracking import Config
from fucolot_ros.tracking.redetection import scanner
from fucolot_ros.tracking.redetection.filter_bank import FilterBank

PAPER = Config.preset("paper")


def test_each_detector_filter_updates_on_its_schedule():
    short_term = np.zeros(1, np.float32)
    bank = FilterBank(short_term, PAPER.detector)
    for frame in range(1, 501):
        before = [each.copy() for each in bank.filters]
        short_term += 1
        bank.learn(np.float32([1000]))
        changed = [bool(now != then) for now, then in zip(bank.filters, before, strict=True)]
        assert changed == [True, frame % 10 == 0, frame % 50 == 0, frame % 250 == 0, False]
    assert bank.filters[3] == pytest.approx(1000 * (1 - 0.98**2))


def test_each_filter_has_a_turn_at_every_scale_starting_with_the_newest():
    bank = FilterBank(np.zeros(1), PAPER.detector)
    for search in range(60):
        (chosen,) = bank.due(search)
        assert chosen == search // 6 % 5


@pytest.mark.parametrize("seed", range(20))
def test_the_insides_of_the_tiles_cover_the_image(seed):
    rng = np.random.default_rng(seed)
    (width, height), cell, overlap = rng.integers(8, 4000, 2), rng.uniform(2, 60, 2), rng.integers(3, 25, 2)
    covering = scanner.cover(width, height, cell, overlap, 60)
    centres = np.array([(tile.x, tile.y) for tile in covering])
    reach = (np.array(covering[0].grid) - overlap)[::-1] * cell / 2
    for point in np.vstack([rng.random((50, 2)), [(0, 0), (1, 1)]]) * (width, height):
        assert (np.abs(centres - point) <= reach + 1e-6).all(axis=1).any()
