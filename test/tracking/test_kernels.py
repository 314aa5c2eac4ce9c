"""Each kernel against its NumPy twin, and against buffers that it must refuse."""

import numpy as np
import pytest
import twins
from numpy.testing import assert_allclose, assert_array_equal
from scipy import fft, ndimage

from fucolot_ros.tracking import _native, kernels
from fucolot_ros.tracking.affine import Affine
from fucolot_ros.tracking.features import fourier

LAYOUTS = {
    "bgr": lambda bgra: np.ascontiguousarray(bgra[..., :3]),
    "rgb viewed as bgr": lambda bgra: np.ascontiguousarray(bgra[..., :3])[..., ::-1],
    "alpha skipped": lambda bgra: bgra[..., :3],
    "flipped both ways": lambda bgra: bgra[::-1, ::-1, :3],
    "gray": lambda bgra: np.ascontiguousarray(bgra[..., :1]),
    "one channel of many": lambda bgra: bgra[5:-5, 3:-3, 1:2],
}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def spectra(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)).astype(np.complex64)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("rows", [1, 12, 13])
def test_resample(rng, layout, rows):
    image = LAYOUTS[layout](rng.integers(0, 256, (90, 130, 4), np.uint8))
    windows = np.hstack(
        [rng.uniform(-150, 150, (40, 2)), np.exp(rng.uniform(0, 6, (40, 2))), np.zeros((40, 1))]
    )
    for window, planes in zip(windows, kernels.resample(image, windows, rows, 17), strict=True):
        assert_allclose(planes, twins.resample(image, window, rows, 17), atol=1e-3)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_resample_rotated(rng, layout):
    image = LAYOUTS[layout](rng.integers(0, 256, (90, 130, 4), np.uint8))
    windows = rng.uniform((-50, -50, 1, 1, -4), (150, 150, 60, 60, 4), (40, 5))
    for window, planes in zip(windows, kernels.resample(image, windows, 12, 17), strict=True):
        assert_allclose(planes, twins.resample_rotated(image, window, 12, 17), atol=1e-3)


@pytest.mark.parametrize("channels", [1, 3])
def test_apply_tone_curves(rng, channels):
    planes = rng.uniform(-20, 300, (2, channels, 5, 7)).astype(np.float32)
    tables = rng.uniform(0, 255, (channels, 256)).astype(np.float32)
    expected = [twins.apply_tone_curves(window, tables) for window in planes]
    kernels.apply_tone_curves(planes, tables)
    assert_allclose(planes, expected, atol=1e-3)


def test_resample_at_the_same_size_is_a_crop(rng):
    image = rng.integers(0, 256, (30, 40, 3), np.uint8)
    assert_array_equal(
        kernels.resample(image, [(5, 7, 16, 8, 0)], 8, 16)[0], image[7:15, 5:21].transpose(2, 0, 1)
    )


@pytest.mark.parametrize("shape", [(3, 32, 48), (1, 20, 12), (3, 4, 4), (1, 4, 40)])
@pytest.mark.parametrize("faint", [0, 16])
def test_fhog(rng, shape, faint):
    planes = rng.uniform(0, 255, (2, *shape)).astype(np.float32)
    for window, cells in zip(planes, kernels.features(planes, faint)[0], strict=True):
        assert_allclose(cells, twins.fhog(window, faint), atol=1e-5)


def test_any_level_has_a_color_bin():
    levels = np.float32([[[[-np.inf, -0.6, 7.4, 7.5, 255.9, 1e30, np.inf, np.nan, -np.nan]]]])
    bins = kernels.color_bins(levels).ravel()
    assert_array_equal(bins[:-2], np.array([0, 0, 0, 1, 31, 31, 31]) * (1 + 32 + 1024))
    assert bins.max() < kernels.COLORS


def test_fhog_of_a_flat_patch_is_zero():
    assert not kernels.features(np.full((1, 3, 16, 16), 77, np.float32), channels=40)[0].any()


@pytest.mark.parametrize("planes", [1, 3])
@pytest.mark.parametrize("columns", [8, 9, 10])
def test_color_lookup(rng, planes, columns):
    image = rng.uniform(-20, 300, (2, planes, 12, 20)).astype(np.float32)
    table = rng.normal(size=(kernels.COLORS, columns)).astype(np.float32)
    cells, bins = kernels.features(image, 0, table, 31 + columns)
    assert_array_equal(bins, kernels.color_bins(image))
    assert_array_equal(bins[1], twins.color_bins(image[1]))
    assert_allclose(cells[1, ..., 31:], twins.color_features(bins[1], table), atol=1e-5)
    assert_array_equal(cells[..., :31], kernels.features(image)[0])


@pytest.mark.parametrize(
    ("grid", "corner", "shape"),
    [((36, 36), (11, 13), (14, 10, 40)), ((15, 21), (-2, -3), (5, 7, 41)), ((8, 6), (0, 0), (8, 6, 3))],
)
def test_pruned_transforms(rng, grid, corner, shape):
    support = rng.normal(size=shape).astype(np.float32)
    expected = twins.transform_support(support, grid, corner)
    assert_allclose(fourier.transform_support(support, grid, corner), expected, atol=1e-3)
    spectrum = np.ascontiguousarray(fourier.transform(rng.normal(size=(*grid, shape[2])).astype(np.float32)))
    expected = twins.invert_support(spectrum, grid, corner, shape)
    assert_allclose(fourier.invert_support(spectrum, grid, corner, shape[:2]), expected, atol=1e-5)


@pytest.mark.parametrize("channels", [1, 31, 40])
@pytest.mark.parametrize("joint", [False, True])
def test_admm_step(rng, channels, joint):
    features, masked, state = spectra(rng, 3, 6, 4, channels)
    label = rng.random((6, 4), np.float32)
    expected = twins.admm_step(features, label, masked, 5, 15, joint, state)
    kernels.admm_step(features, label, masked, 5, 15, joint, state)
    assert_allclose(state, expected, atol=1e-3)


@pytest.mark.parametrize("channels", [1, 31, 40])
def test_cross_spectrum(rng, channels):
    a, b = spectra(rng, 2, 6, 4, channels)
    assert_allclose(kernels.cross_spectrum(a, b), twins.cross_spectrum(a, b), atol=1e-4)


@pytest.mark.parametrize("shape", [(36, 36, 40), (16, 60, 31), (2, 4, 3), (15, 9, 41)])
def test_transforms_by_matrix(rng, shape):
    cells, grid = rng.normal(size=shape).astype(np.float32), shape[:2]
    spectrum = fourier.transform_by_matrix(cells)
    assert_allclose(spectrum, twins.transform_support(cells, grid, (0, 0)), atol=1e-3)
    other = fourier.transform_by_matrix(rng.normal(size=shape).astype(np.float32))
    expected = twins.invert_support(twins.cross_spectrum(spectrum, other), grid, (0, 0), grid)
    assert_allclose(fourier.correlate_by_matrix(spectrum, other, grid), expected, atol=1e-3)


def test_fast_sizes_are_those_of_scipy():
    assert all(fourier.fast_size(n) == 2 * fft.next_fast_len((n + 1) // 2, real=True) for n in range(1, 3000))


@pytest.mark.parametrize("area", [(5, 7, 2, 3), (0, 16, 4, 1), (11, 0, 0, 30)])
def test_contrast(rng, area):
    scores = rng.normal(size=(12, 17)).astype(np.float32)
    assert_allclose(kernels.contrast(scores, *area), twins.contrast(scores, *area))


@pytest.mark.parametrize(("step", "box"), [(1, (4, 4)), (2, (3, 7)), (2, (50, 1))])
def test_histograms_and_box_means(rng, step, box):
    bins = rng.integers(0, kernels.COLORS, (18, 28), np.uint16)
    classes = rng.integers(0, 50, kernels.COLORS, np.uint16)
    counting = bins.ravel(), classes, 50, rng.random((2, bins.size))
    assert_allclose(kernels.histograms(*counting), twins.histograms(*counting))
    averaging = bins, step, classes, rng.random(50, np.float32), box, 2
    assert_allclose(kernels.box_means(*averaging), twins.box_means(*averaging), atol=1e-6)


@pytest.mark.parametrize("shift", [(0.3, -0.6), (-4.5, 2.2)])
def test_flow(rng, shift):
    before = ndimage.gaussian_filter(rng.normal(0, 300, (45, 70)), 2.5).astype(np.float32)
    before[:20, :20] = 0
    after = ndimage.shift(before, shift[::-1], mode="nearest")
    points = np.float32([(5, 5), *rng.integers((30, 12), (58, 33), (20, 2))])
    ends = kernels.flow(before, after, points)
    assert_allclose(ends, [twins.flow(before, after, point) for point in points], atol=0.02)
    assert np.isnan(ends[0]).all() and np.median(np.abs(ends - points - shift)[1:]) < 0.05
    assert np.isnan(kernels.flow(before, after, np.float32([(70, 3), (np.nan, 3), (3, -1)]))).all()


def test_the_flow_judges_texture_by_the_gain(rng):
    faint = ndimage.gaussian_filter(rng.normal(0, 5, (40, 40)), 2).astype(np.float32)
    point = np.float32([(20, 20)])
    assert np.isnan(kernels.flow(faint, faint, point)).all()
    assert_array_equal(kernels.flow(faint, faint, point, gain=100), point)


@pytest.mark.parametrize("zoom", [(1, 1), (11.4, 11.25)])
def test_fit_similarity(rng, zoom):
    starts = rng.uniform(0, 100, (40, 2)).astype(np.float32)
    ends = (starts @ [(1.02, 0.05), (-0.049, 1.02)] + rng.normal((3, -2), 0.03, (40, 2))).astype(np.float32)
    ends[:15] += rng.uniform(5, 30, (15, 2))
    ends[15:20] = np.nan
    fit = kernels.fit_similarity(starts, ends, zoom)
    assert_allclose(fit, twins.fit_similarity(starts, ends, zoom), atol=1e-4)
    assert fit.inliers == 20 and abs(fit.factor - (1.02 + 0.05j)) < 0.005
    assert kernels.fit_similarity(starts[15:21], ends[15:21]) == (0, 1, 0, 0)


@pytest.mark.parametrize("length", [5, 64, 1443])
def test_sums_of_vectors(rng, length):
    a, b = (rng.normal(3, 1, (rows, length)).astype(np.float32) for rows in (3, 5))
    assert_allclose(kernels.inner_products(a, b), a @ b.T, rtol=1e-5)
    assert_allclose(kernels.moments(b), (b.mean(), b.std()), rtol=1e-4)
    assert kernels.moments(np.full_like(b, 201.5)) == (201.5, 0)
    expected = 4 * a / np.linalg.norm(a, axis=1, keepdims=True)
    kernels.normalise(a, 4)
    assert_allclose(a, expected, rtol=1e-4)


@pytest.mark.parametrize("zero_mean", [False, True])
def test_apply_window(rng, zero_mean):
    cells, window = rng.random((2, 5, 7, 41), np.float32), rng.random((5, 7), np.float32)
    expected = (cells - zero_mean * cells.mean(axis=(1, 2), keepdims=True)) * window[..., None]
    kernels.apply_window(cells, window, zero_mean)
    assert_allclose(cells, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("shape", "support"), [((12, 17, 40), (8, 8)), ((5, 6, 31), (7, 3)), ((2, 2, 1), (1, 4))]
)
def test_correlate(rng, shape, support):
    cells, weights = (rng.normal(size=(*each[:2], shape[2])).astype(np.float32) for each in (shape, support))
    assert_allclose(kernels.correlate(cells, weights), twins.correlate(cells, weights), atol=1e-3)


def test_correlating_directly_agrees_with_the_transforms_away_from_the_edges(rng):
    cells, support = (rng.normal(size=shape).astype(np.float32) for shape in ((16, 20, 9), (4, 6, 9)))
    padded = fourier.pad_filter(support, (16, 20))
    expected = fourier.correlate_by_matrix(fourier.transform_by_matrix(cells), padded, (16, 20))
    assert_allclose(kernels.correlate(cells, support)[2:-2, 3:-3], expected[2:-2, 3:-3], atol=1e-3)


@pytest.mark.parametrize("side", [4, 26])
def test_views_of_the_ground(rng, side):
    now, earlier = rng.uniform(0, 255, (2, side, side)).astype(np.float32)
    affine, seen = Affine(1.1 + 0.2j, -0.3 + 0.9j, 1.23 - 1.71j), np.ones_like(now)
    assert_allclose(kernels.halve(now), twins.halve(now), atol=1e-3)
    assert_allclose(kernels.warp(now, affine), twins.warp(now, affine), atol=1e-2)
    kernels.clear_outside(seen, affine, (side, side - 1))
    places = twins.mapped_centres(side, affine)
    assert_array_equal(
        seen, (abs(places.real - side / 2) <= side / 2) & (abs(places.imag * 2 - side + 1) <= side - 1)
    )
    maps = kernels.compare_edges(now, (now + earlier) / 2, seen, 500)
    assert_allclose(maps, twins.compare_edges(now, (now + earlier) / 2, seen, 500), atol=1e-4)
    for area in ((0.3, 0.6, 1.5, 1.2), (-3, 1.5, 40, 40), (50, 0, 2, 2)):
        assert_allclose(kernels.area_sums(maps, area), twins.area_sums(maps, area), atol=1e-4)


@pytest.mark.parametrize("shape", [(1, 1), (2, 2), (3, 40), (27, 19)])
def test_smooth_mask(rng, shape):
    likelihood, prior = rng.random((2, *shape), np.float32)
    arguments = likelihood, 0.4, prior, 4
    assert_allclose(kernels.smooth_mask(*arguments), twins.smooth_mask(*arguments), atol=1e-4)


@pytest.mark.parametrize("box", [(1, 1), (2, 6), (5, 4), (12, 12)])
def test_motion_scores_are_a_box_filter(rng, box):
    maps = rng.random((2, 12, 12), np.float32)
    means = ndimage.uniform_filter(maps[0] - maps[1], box, mode="mirror")
    assert_allclose(kernels.motion_scores(maps, box, 0.5), (means - means.max()) / 2, atol=1e-6)
    with pytest.raises(ValueError, match="must fit the maps"):
        kernels.motion_scores(maps, (13, 2), 1)


def test_an_affine_map_is_undone_by_its_inverse():
    first, second = Affine(1.1 + 0.2j, -0.3 + 0.9j, 5 - 2j), Affine.similarity(2j, 1)
    assert first.then(second)(3 + 4j) == pytest.approx(2j * first(3 + 4j) + 1)
    assert first.then(first.inverse()) == pytest.approx((1, 1j, 0))


@pytest.mark.parametrize("channels", [1, 3])
def test_age_pixels(rng, channels):
    settled, ages = (
        rng.integers(0, 256, (20, 90, channels), np.uint8),
        rng.integers(250, 256, (20, 90), np.uint8),
    )
    area, expected = np.s_[3:15, 7:80], (settled.copy(), ages.copy())
    pixels = settled[area] + rng.integers(0, 16, (12, 73, channels), np.uint8)
    changes, expected[0][area], expected[1][area] = twins.age_pixels(pixels, 12, settled[area], ages[area])
    assert_array_equal(kernels.age_pixels(pixels, (3, 7), 12, settled, ages), changes)
    assert_array_equal(settled, expected[0])
    assert_array_equal(ages, expected[1])
    with pytest.raises(ValueError, match="must lie within"):
        kernels.age_pixels(pixels, (9, 7), 12, settled, ages)


@pytest.mark.parametrize("channels", [1, 3])
def test_inpaint(rng, channels):
    pixels, mask = (
        rng.integers(0, 256, (20, 30, channels), np.uint8),
        (rng.random((20, 30)) < 0.3).view(np.uint8),
    )
    mask[:9, :9] = 1
    expected = twins.inpaint(pixels, mask, 1)
    kernels.inpaint(pixels, mask, 1)
    assert_array_equal(pixels, expected)


def valid_calls():
    def zeros(kind, *shape):
        return np.zeros(shape, kind)

    spectrum, classes = zeros("F", 8, 5, 4), zeros("H", 32**3)
    return {
        "resample": [zeros("B", 9, 9, 3), np.ones((2, 5)), zeros("f", 2, 3, 4, 4)],
        "apply_tone_curves": [zeros("f", 3, 256), zeros("f", 2, 3, 4, 4)],
        "features": [
            zeros("f", 2, 3, 8, 8),
            0.0,
            zeros("f", 32**3, 8),
            zeros("H", 2, 8, 8),
            zeros("f", 2, 2, 2, 39),
        ],
        "color_bins": [zeros("f", 2, 3, 8, 8), zeros("H", 2, 8, 8)],
        "support_to_spectrum": [zeros("f", 2, 3, 4), zeros("f", 10, 2), zeros("f", 10, 3), spectrum],
        "spectrum_to_support": [spectrum, zeros("f", 2, 10), zeros("f", 3, 10), zeros("f", 2, 3, 4)],
        "admm_step": [spectrum, zeros("f", 8, 5), spectrum.copy(), 0.0, 1.0, False, spectrum.copy()],
        "cross_spectrum": [spectrum, spectrum.copy(), zeros("F", 8, 5)],
        "cells_to_spectrum": [zeros("f", 8, 8, 4), zeros("f", 2, 5, 5), zeros("f", 2, 5, 5), spectrum],
        "spectrum_to_map": [zeros("F", 8, 5), zeros("f", 8, 10), zeros("f", 10, 8), zeros("f", 8, 8)],
        "contrast": [zeros("f", 8, 8), 1, 1, 3, 3],
        "histograms": [zeros("H", 9), classes, zeros("d", 2, 9), zeros("d", 2, 5)],
        "box_means": [zeros("H", 8, 8), 2, classes, zeros("f", 5), 2, 2, zeros("f", 1, 2, 2)],
        "age_pixels": [
            zeros("B", 4, 4, 3),
            1,
            1,
            12,
            zeros("B", 8, 8, 3),
            zeros("B", 8, 8),
            zeros("B", 4, 4),
        ],
        "flow": [zeros("f", 8, 8), zeros("f", 8, 8), zeros("f", 3, 2), 1.0, zeros("f", 3, 2)],
        "fit_similarity": [zeros("f", 3, 2), zeros("f", 3, 2), 1.0, 1.0],
        "inner_products": [zeros("f", 2, 8), zeros("f", 3, 8), zeros("f", 2, 3)],
        "normalise": [1.0, zeros("f", 2, 8)],
        "apply_window": [zeros("f", 3, 4), True, zeros("f", 2, 3, 4, 5)],
        "moments": [zeros("f", 3, 4)],
        "correlate": [zeros("f", 5, 6, 4), zeros("f", 2, 2, 4), zeros("f", 5, 6)],
        "halve": [zeros("f", 8, 8), zeros("f", 4, 4)],
        "warp": [zeros("f", 4, 4), 1, 1j, 0, zeros("f", 4, 4)],
        "clear_outside": [1, 1j, 0, 4, 4, zeros("f", 4, 4)],
        "compare_edges": [zeros("f", 8, 8), zeros("f", 8, 8), zeros("f", 8, 8), 1.0, zeros("f", 2, 4, 4)],
        "smooth_mask": [zeros("f", 4, 4), 0.5, zeros("f", 4, 4), 2, zeros("f", 4, 4)],
        "motion_scores": [zeros("f", 2, 4, 4), 2, 2, 1.0, zeros("f", 4, 4)],
        "area_sums": [zeros("f", 2, 4, 4), 0, 0, 2, 2],
        "inpaint": [zeros("B", 4, 4), 1, zeros("B", 4, 4, 3)],
    }


@pytest.mark.parametrize("name", valid_calls())
@pytest.mark.parametrize(
    "spoil",
    [lambda a: np.zeros(a.shape, np.int64), lambda a: a[None], lambda a: a[:0], lambda a: a[..., ::2]],
    ids=["type", "axes", "empty", "strided"],
)
def test_every_buffer_is_checked(name, spoil):
    kernel, arguments = getattr(_native, name), valid_calls()[name]
    kernel(*arguments)
    for index, argument in enumerate(arguments):
        if isinstance(argument, np.ndarray):
            with pytest.raises(ValueError, match="must"):
                kernel(*arguments[:index], spoil(argument), *arguments[index + 1 :])


@pytest.mark.parametrize(
    "name", sorted(valid_calls().keys() - {"contrast", "fit_similarity", "moments", "area_sums"})
)
def test_a_read_only_output_is_refused(name):
    arguments = valid_calls()[name]
    arguments[-1].flags.writeable = False
    with pytest.raises((ValueError, BufferError)):
        getattr(_native, name)(*arguments)


@pytest.mark.parametrize(
    "window",
    [(np.nan, 0, 4, 4, 0), (0, 0, np.inf, 4, 0), (0, 0, 0, 4, 0), (0, 0, 4, -1, 0), (0, 0, 4, 4, np.nan)],
)
def test_an_impossible_window_is_refused(window):
    with pytest.raises(ValueError, match="windows must"):
        kernels.resample(np.zeros((9, 9, 3), np.uint8), [window], 4, 4)
