"""Each kernel against its NumPy twin, and against buffers that it must refuse."""

import numpy as np
import pytest
import twins
from numpy.testing import assert_allclose, assert_array_equal

from fucolot_ros.tracking.seeing import _native, fourier, kernels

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
def test_resample(rng, layout):
    image = LAYOUTS[layout](rng.integers(0, 256, (90, 130, 4), np.uint8))
    windows = np.hstack(
        [rng.uniform(-150, 150, (40, 2)), np.exp(rng.uniform(0, 6, (40, 2))), np.zeros((40, 1))]
    )
    for window, planes in zip(windows, kernels.resample(image, windows, 12, 17), strict=True):
        assert_allclose(planes, twins.resample(image, window, 12, 17), atol=1e-3)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_resample_turned(rng, layout):
    image = LAYOUTS[layout](rng.integers(0, 256, (90, 130, 4), np.uint8))
    windows = rng.uniform((-50, -50, 1, 1, -4), (150, 150, 60, 60, 4), (40, 5))
    for window, planes in zip(windows, kernels.resample(image, windows, 12, 17), strict=True):
        assert_allclose(planes, twins.resample_turned(image, window, 12, 17), atol=1e-3)


@pytest.mark.parametrize("channels", [1, 3])
def test_retone(rng, channels):
    planes = rng.uniform(-20, 300, (2, channels, 5, 7)).astype(np.float32)
    tables = rng.uniform(0, 255, (channels, 256)).astype(np.float32)
    expected = [twins.retone(window, tables) for window in planes]
    kernels.retone(planes, tables)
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
    for window, cells in zip(planes, kernels.fhog(planes, faint), strict=True):
        assert_allclose(cells, twins.fhog(window, faint), atol=1e-5)


def test_fhog_of_a_flat_patch_is_zero():
    assert not kernels.fhog(np.full((1, 3, 16, 16), 77, np.float32)).any()


@pytest.mark.parametrize("planes", [1, 3])
@pytest.mark.parametrize("columns", [8, 9, 10])
def test_color_lookup(rng, planes, columns):
    image = rng.uniform(-20, 300, (2, planes, 12, 20)).astype(np.float32)
    table = rng.normal(size=(kernels.COLORS, columns)).astype(np.float32)
    bins, cells = kernels.color_bins(image), np.full((2, 3, 5, 31 + columns), 7, np.float32)
    kernels.fill_color_features(bins, table, cells)
    assert_array_equal(bins[1], twins.color_bins(image[1]))
    assert_allclose(cells[1, ..., 31:], twins.color_features(bins[1], table), atol=1e-5)
    assert (cells[..., :31] == 7).all()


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


def valid_calls():
    def zeros(kind, *shape):
        return np.zeros(shape, kind)

    spectrum = zeros("F", 8, 5, 4)
    return {
        "resample": [zeros("B", 9, 9, 3), np.ones((2, 5)), zeros("f", 2, 3, 4, 4)],
        "retone": [zeros("f", 3, 256), zeros("f", 2, 3, 4, 4)],
        "fhog": [zeros("f", 2, 3, 8, 8), 0.0, zeros("f", 2, 2, 2, 31)],
        "color_bins": [zeros("f", 2, 3, 8, 8), zeros("H", 2, 8, 8)],
        "color_features": [zeros("H", 2, 8, 8), zeros("f", 32**3, 8), zeros("f", 2, 2, 2, 8)],
        "support_to_spectrum": [zeros("f", 2, 3, 4), zeros("f", 10, 2), zeros("f", 10, 3), spectrum],
        "spectrum_to_support": [spectrum, zeros("f", 2, 10), zeros("f", 3, 10), zeros("f", 2, 3, 4)],
        "admm_step": [spectrum, zeros("f", 8, 5), spectrum.copy(), 0.0, 1.0, False, spectrum.copy()],
        "cross_spectrum": [spectrum, spectrum.copy(), zeros("F", 8, 5)],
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


@pytest.mark.parametrize("name", valid_calls())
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
