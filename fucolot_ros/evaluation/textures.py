"""Seeded pictures of ground, vehicles and a roof, as seen from above. All are uint8 BGR."""

from __future__ import annotations

import functools

import cv2
import numpy as np

Colour = tuple[int, int, int]

GROUND_SIDE = 1536
"""Pixels after which the ground repeats, seamlessly."""

_GRASS, _DRY_GRASS, _SOIL = (62, 108, 78), (96, 142, 140), (92, 112, 132)
_GLASS, _STRIPE = (58, 46, 38), (232, 232, 228)


@functools.lru_cache(maxsize=4)
def ground(seed: int) -> np.ndarray:
    """Return grassland with bare patches, bushes and stones. Scenes share it, so it is read-only."""
    rng = np.random.default_rng(seed)
    cover = _clouds(rng, 12) + 0.5 * _clouds(rng, 48) + 0.3 * _clouds(rng, 192)
    levels = np.arange(256)
    channels = zip(_GRASS, _DRY_GRASS, _SOIL, strict=True)
    palette = np.transpose([np.interp(levels, (90, 150, 200), channel) for channel in channels])
    image = palette.astype(np.uint8)[np.clip(128 + 40 * cover, 0, 255).astype(np.uint8)]
    for _ in range(900):
        x, y = (int(value) for value in rng.integers(24, GROUND_SIDE - 24, 2))
        if rng.random() < 0.4:
            _draw_bush(image, x, y, rng)
        else:
            radius, gray = int(rng.integers(1, 3)), int(rng.integers(130, 190))
            cv2.circle(image, (x, y), radius, (gray, gray, gray), -1, cv2.LINE_AA)
    grain = 5 * _clouds(rng, 384) + 5 * _clouds(rng, 768)
    image = np.clip(image + grain[..., None], 0, 255).astype(np.uint8)
    image.flags.writeable = False
    return image


@functools.lru_cache(maxsize=16)
def vehicle(colour: Colour, striped: bool) -> np.ndarray:
    """Return a car that faces right, with an alpha channel."""
    image = np.zeros((112, 208, 4), np.uint8)

    def paint(shade: Colour, *corners: tuple[int, int]) -> None:
        cv2.fillConvexPoly(image, np.array(corners, np.int32), (*shade, 255), cv2.LINE_AA)

    def panel(shade: Colour, left: int, top: int, right: int, bottom: int) -> None:
        paint(shade, (left, top), (right, top), (right, bottom), (left, bottom))

    def lit(gain: float) -> Colour:
        blue, green, red = (min(int(value * gain), 255) for value in colour)
        return blue, green, red

    for axle in (28, 148):
        panel((24, 24, 24), axle, 0, axle + 34, 111)
    paint(lit(0.7), (0, 18), (12, 4), (186, 4), (207, 26), (207, 85), (186, 107), (12, 107), (0, 93))
    paint(colour, (6, 22), (16, 12), (182, 12), (200, 30), (200, 81), (182, 99), (16, 99), (6, 89))
    if striped:
        panel(_STRIPE, 6, 47, 200, 64)
    paint(_GLASS, (30, 24), (44, 14), (146, 14), (156, 42), (156, 69), (146, 97), (44, 97), (30, 87))
    panel(lit(1.15), 50, 24, 124, 87)
    if striped:
        panel(_STRIPE, 50, 47, 124, 64)
    for top in (20, 77):
        panel((215, 240, 245), 188, top, 199, top + 14)
    return image


@functools.lru_cache(maxsize=4)
def roof(seed: int) -> np.ndarray:
    """Return a weathered corrugated sheet, with an alpha channel that is opaque to its corners."""
    side = 256
    stains = cv2.resize(
        np.random.default_rng(seed).normal(0, 7, (12, 12)), (side, side), interpolation=cv2.INTER_CUBIC
    )
    shade = stains + 9 * np.sin(np.arange(side) * 0.6) - 26 * (np.arange(side)[:, None] > side // 2)
    image = np.full((side, side, 4), 255, np.uint8)
    image[..., :3] = np.clip(shade[..., None] + (158, 148, 138), 0, 255)
    return image


def _clouds(rng: np.random.Generator, cells: int) -> np.ndarray:
    """Smooth noise with this many features across the ground, whose opposite edges join."""
    margin, step = 2, GROUND_SIDE // cells
    coarse = np.pad(rng.standard_normal((cells, cells), np.float32), margin, mode="wrap")
    fine = cv2.resize(coarse, None, fx=step, fy=step, interpolation=cv2.INTER_CUBIC)
    return fine[margin * step : -margin * step, margin * step : -margin * step]


def _draw_bush(image: np.ndarray, x: int, y: int, rng: np.random.Generator) -> None:
    radius = int(rng.integers(3, 11))
    cv2.circle(image, (x + radius // 2, y + radius // 2), radius, (38, 56, 42), -1, cv2.LINE_AA)
    for dx, dy in rng.normal(0, radius / 2.5, (2 * radius, 2)):
        leaves = [int(value * rng.uniform(0.9, 1.1) * (1 - dy / radius / 3)) for value in (48, 96, 58)]
        cv2.circle(image, (int(x + dx), int(y + dy)), max(radius // 3, 1), leaves, -1, cv2.LINE_AA)
