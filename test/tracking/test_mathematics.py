"""The equations of the paper, on cases small enough to solve another way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Config
from fucolot_ros.tracking.appearance import Appearance
from fucolot_ros.tracking.boxes import Pose
from fucolot_ros.tracking.finding import tiles
from fucolot_ros.tracking.finding.filter_bank import FilterBank
from fucolot_ros.tracking.following import reliability
from fucolot_ros.tracking.following.learning import gaussian_label, learn_filter
from fucolot_ros.tracking.following.motion import Motion
from fucolot_ros.tracking.following.region import Region
from fucolot_ros.tracking.following.segmentation import Segmenter
from fucolot_ros.tracking.seeing import fourier, response
from fucolot_ros.tracking.seeing.colors import ColorModel
from fucolot_ros.tracking.seeing.features import Features
from fucolot_ros.tracking.seeing.picture import Picture

PAPER = Config.preset("paper")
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
        (chosen,) = bank.in_turn(search)
        assert chosen == search // 6 % 5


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


def test_reliability_prefers_a_channel_with_one_strong_peak():
    features = np.zeros((16, 16, 3), np.float32)
    features[8, 8] = 1, 0.5, 1
    features[2, 3, 2] = 0.9
    support = np.zeros((2, 2, 3), np.float32)
    support[1, 1] = 1
    arguments = fourier.transform(features), fourier.pad_filter(support, (16, 16)), (16, 16)
    assert_allclose(reliability.learning_reliability(*arguments), [1, 0.5, 1], atol=1e-5)
    assert_allclose(reliability.detection_reliability(*arguments), [1, 1, 0.5], atol=1e-5)


def test_the_mask_follows_the_colours_and_falls_back_to_the_box():
    image, pose = np.full((200, 200, 3), (60, 140, 60), np.uint8), Pose(100, 100, 48, 48)
    ground = image.copy()
    image[76:124, 76:100] = 30, 30, 220
    segmenter = Segmenter(Region(pose, Features(), PAPER.region), PAPER.mask)
    colors = ColorModel(Picture(image), pose)
    mask = segmenter.mask(Picture(image), pose, colors, within_box=True)
    row, column = mask.shape[0] // 2, mask.shape[1] // 2
    assert mask[row, column - 3]
    assert not mask[row, column + 4]
    ground[99:101, 99:101] = 30, 30, 220
    assert_array_equal(segmenter.mask(Picture(ground), Pose(-60, 100, 48, 48), colors, False), segmenter.box)


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_the_scale_filter_finds_the_size(preset, factor):
    scene = Scene()
    frame, pose = Picture(scene.render()), Pose.of(scene.box())
    scale = Appearance(frame, pose, Config.preset(preset)).scale
    estimate = pose.resized(factor, factor)
    for _ in range(3):
        estimate = scale.estimate(frame, estimate)
    assert estimate.size == pytest.approx(pose.size, rel=0.03)


def test_the_motion_prior_grows_as_published_and_never_overflows():
    motion = Motion(Pose(0, 0, 10, 20), PAPER.motion)
    motion.frames_lost = 10
    sigma = 1.05**10
    assert motion.prior(np.array([(10 + 20j) * sigma])) == pytest.approx(np.exp(-1))
    motion.frames_lost = 10**9
    assert motion.prior(np.array([4000 + 2000j])) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_the_insides_of_the_tiles_cover_the_image(seed):
    rng = np.random.default_rng(seed)
    (width, height), cell, overlap = rng.integers(8, 4000, 2), rng.uniform(2, 60, 2), rng.integers(3, 25, 2)
    covering = tiles.cover(width, height, cell, overlap, 60)
    centres = np.array([(tile.x, tile.y) for tile in covering])
    reach = (np.array(covering[0].grid) - overlap)[::-1] * cell / 2
    for point in np.vstack([rng.random((50, 2)), [(0, 0), (1, 1)]]) * (width, height):
        assert (np.abs(centres - point) <= reach + 1e-6).all(axis=1).any()
