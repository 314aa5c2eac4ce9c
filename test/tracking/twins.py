"""Plain NumPy versions of the kernels in src/: slow, short, and the definition of what they compute."""

import math

import numpy as np
from scipy.ndimage import convolve, map_coordinates

CELL = 4


def _axis_weights(start, length, outputs, limit):
    """Each output averages a span at least one pixel wide, over every `pitch`-th source pixel."""
    pitch = math.ceil(length / outputs / 3)
    step = length / outputs / pitch
    span = max(step, 1)
    weights = np.zeros((outputs, limit))
    for output in range(outputs):
        low = start / pitch + (output + 0.5) * step - span / 2
        for pixel in range(math.floor(low), math.ceil(low + span)):
            source = min(max(pixel * pitch + pitch // 2, 0), limit - 1)
            weights[output, source] += (min(low + span, pixel + 1) - max(low, pixel)) / span
    return weights


def resample(image, window, height, width):
    rows = _axis_weights(window[1], window[3], height, image.shape[0])
    columns = _axis_weights(window[0], window[2], width, image.shape[1])
    return rows @ image.transpose(2, 0, 1) @ columns.T


def resample_rotated(image, window, height, width):
    """One bilinear sample a pixel or, if the window shrinks by more than 1.5, two on its diagonal."""
    x, y, w, h, turn = window

    def samples(inset):
        down, across = ((np.arange(count) + inset) / count - 0.5 for count in (height, width))
        offsets = (across * w + 1j * down[:, None] * h) * np.exp(1j * turn)
        places = complex(x + w / 2 - 0.5, y + h / 2 - 0.5) + offsets
        planes = image.transpose(2, 0, 1).astype(float)
        return [
            map_coordinates(plane, [places.imag, places.real], order=1, mode="nearest") for plane in planes
        ]

    return np.mean(
        [samples(0.25), samples(0.75)] if max(h / height, w / width) > 1.5 else [samples(0.5)], axis=0
    )


def apply_tone_curves(planes, tables):
    return np.array(
        [np.interp(plane, range(256), table) for plane, table in zip(planes, tables, strict=True)]
    )


def fhog(planes, faint):
    padded = np.pad(planes.astype(float), ((0, 0), (1, 1), (1, 1)), "edge")
    gradients = padded[:, 1:-1, 2:] - padded[:, 1:-1, :-2] + 1j * (padded[:, 2:, 1:-1] - padded[:, :-2, 1:-1])
    gradient = np.take_along_axis(gradients, np.abs(gradients).argmax(axis=0)[None], axis=0)[0]
    bins = np.round(np.angle(gradient) / np.radians(20)).astype(int) % 18
    votes = np.abs(gradient)[..., None] * (bins[..., None] == np.arange(18))

    def shares(pixels):
        distance = (np.arange(pixels) + 0.5) / CELL - 0.5 - np.arange(pixels // CELL)[:, None]
        return np.maximum(1 - np.abs(distance), 0)

    signed = np.einsum("ry,yxo,cx->rco", shares(len(votes)), votes, shares(votes.shape[1]), optimize=True)
    unsigned = signed[..., :9] + signed[..., 9:]
    energy = np.pad((unsigned**2).sum(axis=2), 1, "edge")
    blocks = energy[:-1, :-1] + energy[:-1, 1:] + energy[1:, :-1] + energy[1:, 1:]
    gains = 1 / np.sqrt(blocks + 1 + (32 * faint) ** 2)
    around = np.stack([gains[:-1, :-1], gains[:-1, 1:], gains[1:, :-1], gains[1:, 1:]], axis=2)
    clipped = np.minimum(np.concatenate([signed, unsigned], axis=2)[:, :, None] * around[..., None], 0.2)
    return np.concatenate([0.5 * clipped.sum(axis=2), 0.2357 * clipped[..., :18].sum(axis=3)], axis=2)


def color_bins(planes):
    blue, green, red = np.broadcast_to(((planes + 0.5) // 8).clip(0, 31).astype(int), (3, *planes.shape[1:]))
    return red + 32 * green + 1024 * blue


def color_features(bins, table):
    rows, columns = bins.shape
    return table[bins].reshape(rows // CELL, CELL, columns // CELL, CELL, -1).mean(axis=(1, 3))


def transform_support(support, grid, corner):
    full = np.zeros((*grid, support.shape[2]))
    full[: support.shape[0], : support.shape[1]] = support
    return np.fft.rfft2(np.roll(full, corner, axis=(0, 1)), axes=(0, 1))


def invert_support(spectrum, grid, corner, shape):
    full = np.fft.irfft2(spectrum, grid, axes=(0, 1))
    return np.roll(full, (-corner[0], -corner[1]), axis=(0, 1))[: shape[0], : shape[1]]


def admm_step(features, label, masked, last_mu, mu, joint, state):
    """Equation 3, solved outright in each frequency bin."""
    multiplier = state - last_mu * masked
    identity = np.eye(features.shape[2])
    energy = features[..., :, None] * features[..., None, :].conj() * (1 if joint else identity)
    wanted = features * label[..., None] + mu * masked - multiplier
    return multiplier + mu * np.linalg.solve(energy + mu * identity, wanted[..., None])[..., 0]


def cross_spectrum(a, b):
    return (a * b.conj()).sum(axis=2)


def contrast(scores, row, column, down, across):
    rows, columns = np.indices(scores.shape)
    inside = (abs(rows - row) <= down) & (abs(columns - column) <= across)
    rest = scores[~inside].astype(float)
    return (
        scores[inside].max(),
        rest.max(),
        np.where(inside, -np.inf, scores).argmax(),
        rest.mean(),
        rest.var(),
    )


def histograms(bins, classes, count, weights):
    return [np.bincount(classes[bins], each, count) for each in weights]


def smooth_mask(likelihood, class_prior, prior, rounds):
    neighbours = np.outer(*[np.exp(-0.5 * np.arange(-2, 3) ** 2)] * 2)
    neighbours[2, 2] = 0
    neighbours /= neighbours.sum()

    def combine(a, b):
        return a * b / (a * b + (1 - a) * (1 - b) + 1e-12)

    def consensus(probability):
        agreed = combine(probability, convolve(probability, neighbours, mode="mirror"))
        return (agreed + convolve(agreed, neighbours, mode="mirror")) / 2

    for _ in range(rounds):
        posterior = consensus(combine(combine(likelihood, class_prior), prior))
        prior = (posterior + consensus(prior)) / 2
    return posterior


def box_means(bins, step, classes, values, box, count):
    """A box is cut off at the borders."""
    pixels = values[classes[bins[::step, ::step]]]

    def shares(length, side):
        offsets = np.arange(length) - np.arange(0, length, 2)[:, None] + side // 2
        inside = (offsets >= 0) & (offsets < side)
        return inside / inside.sum(axis=1, keepdims=True)

    rows, columns = pixels.shape
    return [shares(rows, n * box[0]) @ pixels @ shares(columns, n * box[1]).T for n in range(1, count + 1)]


def age_pixels(pixels, noise, settled, ages):
    """Return the changes, and the new settled values and ages."""
    changes = np.abs(pixels.astype(int) - settled).max(axis=2)
    changed = changes > noise
    return changes, np.where(changed[..., None], pixels, settled), np.minimum(ages + 1.0, 255) * ~changed


def inpaint(pixels, mask, reach):
    painted = pixels.copy()
    for row, column in np.argwhere(mask):
        for far in (3 * reach, reach):
            near = np.s_[max(row - far, 0) : row + far + 1, max(column - far, 0) : column + far + 1]
            if len(known := pixels[near][mask[near] == 0]):
                painted[row, column] = known.mean(axis=0) + 0.5
    return painted


def flow(before, after, point):
    """Lucas and Kanade on three levels, with a window of 8 by 8."""
    pyramid, shift = [np.array([before, after], float)], np.zeros(2)
    for _ in range(2):
        pyramid.append(
            convolve(pyramid[-1], [np.outer((1, 2, 1), (1, 2, 1)) / 16], mode="nearest")[:, ::2, ::2]
        )
    for level in (2, 1, 0):
        shift, centre = 2 * shift, point[::-1].astype(int) >> level
        if (refined := _refined(*pyramid[level], centre, shift)) is not None:
            shift = refined
    return point + (np.nan if refined is None else shift[::-1])


def _refined(before, after, centre, shift):
    def window(image, *offset):
        return map_coordinates(
            image, np.mgrid[-4:4, -4:4].reshape(2, -1) + (centre + offset)[:, None], order=1, mode="nearest"
        )

    slopes = np.array([window(before, *axis) - window(before, *-axis) for axis in np.eye(2)]) / 2
    if np.linalg.eigvalsh(slopes @ slopes.T)[0] <= 64:
        return None
    for _ in range(8):
        if not all((centre + shift >= -2) & (centre + np.floor(shift) <= after.shape)):
            return None
        step = np.linalg.solve(slopes @ slopes.T, slopes @ (window(before, 0, 0) - window(after, *shift)))
        shift = shift + step
        if np.hypot(*step) < 0.02:
            break
    return shift


def fit_similarity(starts, ends, zoom):
    """Least squares over the points that the best pair of them explains."""
    known = np.isfinite(ends[:, 0])
    starts, ends = (each[known] @ (1, 1j) for each in (starts, ends))

    def explained(i, j):
        return (
            abs((starts - starts[i]) * (ends[j] - ends[i]) / (starts[j] - starts[i]) + ends[i] - ends) <= 0.6
        )

    inliers = max((explained(i, j) for i in range(len(starts)) for j in range(i)), key=sum)
    starts, ends = (
        (z.real + 0.5) * zoom[0] + 1j * (z.imag + 0.5) * zoom[1] for z in (starts[inliers], ends[inliers])
    )
    terms = np.column_stack([starts, np.ones_like(starts), starts.conj()])
    (factor, shift), affine = (np.linalg.lstsq(terms[:, :count], ends, rcond=None)[0] for count in (2, 3))
    return len(starts), factor, shift, abs(affine[2])


def halve(plane):
    pooled = plane.astype(float).reshape(len(plane) // 2, 2, -1, 2).mean(axis=(1, 3))
    return convolve(pooled, np.outer((1, 2, 1), (1, 2, 1)) / 16, mode="mirror")


def mapped_centres(side, affine):
    rows, columns = np.indices((side, side)) + 0.5
    return columns * affine.right + rows * affine.down + affine.origin


def warp(view, to_view):
    places = mapped_centres(len(view), to_view)
    return map_coordinates(view, [places.imag - 0.5, places.real - 0.5], order=1, mode="nearest")


def compare_edges(now, earlier, seen, noise):
    def gradient(view):
        padded = np.pad(view.astype(float), 1, "reflect")
        return padded[1:-1, 2:] - padded[1:-1, :-2] + 1j * (padded[2:, 1:-1] - padded[:-2, 1:-1])

    now, then = gradient(now), gradient(earlier)
    energy, change, shared = (
        halve(seen * each) for each in (abs(now) ** 2, abs(now - then) ** 2, 2 * (now * then.conj()).real)
    )
    total = change + shared + noise
    return np.minimum(change / total, 1) * np.minimum(2 * energy / total, 1) ** 0.5, np.maximum(
        shared / total, 0
    ) ** 2


def area_sums(maps, area):
    cells = np.arange(maps.shape[1])
    across, down = (
        np.maximum(np.minimum(start + length, cells + 1) - np.maximum(start, cells), 0)
        for start, length in (area[::2], area[1::2])
    )
    return *(down @ maps @ across), down.sum() * across.sum()


def correlate(cells, support):
    rows, columns, _ = support.shape
    padded = np.pad(cells, ((rows // 2, rows), (columns // 2, columns), (0, 0)))
    return np.array(
        [
            [(padded[y : y + rows, x : x + columns] * support).sum() for x in range(cells.shape[1])]
            for y in range(len(cells))
        ]
    )
