"""The equations of the paper, on cases small enough to solve another way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fucolot_ros.tracking.features import fourier, response
from fucolot_ros.tracking.short_term.admm import gaussian_label, learn_filter

GRID = (12, 12)
MASK = np.array([[0, 1, 1, 0], [1, 1, 1, 1], [1, 1, 0, 1], [0, 1, 1, 0]], bool)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


def solve_directly(features, label, regularization):
    """Ridge regression over the mask's cells alone, each a column of shifted features."""
    cells = np.argwhere(MASK) + 4
    columns = np.stack([np.roll(features, -cell, axis=(0, 1)) for cell in cells], axis=2).reshape(144, -1)
    normal = columns.T @ columns + regularization * np.eye(columns.shape[1])
    solution = np.zeros((*MASK.shape, features.shape[2]))
    solution[MASK] = np.linalg.solve(normal, columns.T @ np.fft.irfft2(label).ravel()).reshape(len(cells), -1)
    return solution


@pytest.mark.parametrize("joint", [False, True])
def test_the_filter_is_zero_outside_its_mask(joint):
    learned = learn_filter(
        fourier.transform(noise(*GRID, 3)), gaussian_label(GRID, 1), MASK, 0.01, (5, 15), joint
    )
    assert not learned[~MASK].any()
    assert learned[MASK].all()


def test_every_cell_of_a_mask_at_the_edge_is_learned():
    mask = np.zeros((12, 10), bool)
    mask[11, :2] = True  # OpenCV 4.5's boundingRect misses the second.
    learned = learn_filter(fourier.transform(noise(*GRID, 3)), gaussian_label(GRID, 1), mask, 0.01, (5, 15))
    assert (learned.all(axis=2) == mask).all()


@pytest.mark.parametrize("warm", [False, True])
def test_a_mask_off_the_centre_learns_what_lies_under_it(warm):
    features, label, start = noise(*GRID, 3), gaussian_label(GRID, 1), noise(4, 4, 3, seed=1)
    margins = ((0, 2), (3, 1))  # The mask is then one cell up and one to the right.

    def learn(features, mask, start):
        return learn_filter(
            fourier.transform(features), label, mask, 0.01, (5, 15), start=start if warm else None
        )

    centred = learn(features, MASK, start)
    moved = learn(
        np.roll(features, (-1, 1), axis=(0, 1)), np.pad(MASK, margins), np.pad(start, (*margins, (0, 0)))
    )
    assert_allclose(moved, np.pad(centred, (*margins, (0, 0))), atol=1e-5)


@pytest.mark.parametrize("joint", [False, True])
def test_admm_approaches_the_constrained_optimum(joint):
    features, label = noise(*GRID, 3), gaussian_label(GRID, 1)
    problems = [features] if joint else np.split(features, 3, axis=2)
    optimum = np.concatenate([solve_directly(each, label, 0.5) for each in problems], axis=2)

    def error(iterations):
        learned = learn_filter(fourier.transform(features), label, MASK, 0.5, [20] * iterations, joint)
        return np.linalg.norm(learned - optimum) / np.linalg.norm(optimum)

    assert error(4) > error(40) > error(400)
    assert error(400) < 1e-3


def test_padding_a_filter_leaves_its_response_unchanged():
    support, image = noise(4, 6, 5), noise(40, 54, 5, seed=1)

    def respond(features):
        grid = features.shape[:2]
        return fourier.correlate(fourier.transform(features), fourier.pad_filter(support, grid), grid)

    whole, region = respond(image), respond(image[10:26, 20:36])
    assert_allclose(region[2:-2, 3:-3], whole[12:24, 23:33], atol=1e-4)
    assert whole[12, 23] == pytest.approx((support * image[10:14, 20:26]).sum(), abs=1e-4)


def test_shifting_a_spectrum_moves_the_features():
    features = noise(*GRID, 2)
    expected = fourier.transform(np.roll(features, (2, -3), axis=(0, 1)))
    assert_allclose(fourier.shift(fourier.transform(features), GRID, 2, -3), expected, atol=1e-4)


def test_a_peak_is_found_between_cells():
    rows, columns = np.indices((20, 20))
    scores = np.exp(-((rows - 7.3) ** 2 + (columns - 12.6) ** 2) / 8)
    assert response.refine_peak(scores, *response.highest_cell(scores)) == pytest.approx(
        (7.3, 12.6), abs=0.03
    )


def test_quality_is_peak_to_sidelobe_ratio_times_peak():
    scores = noise(40, 40) / 100
    scores[20, 10] = 0.8
    sidelobe = np.ones((40, 40), bool)
    sidelobe[18:23, 8:13] = False
    expected = (0.8 - scores[sidelobe].mean()) / scores[sidelobe].std() * 0.8
    assert response.quality(scores, 20, 10) == pytest.approx(expected, rel=1e-3)
