#!/usr/bin/env python3
"""Rebuild fucolot_ros/tracking/features/color_names.npy from the xkcd colour survey (public domain).

Each of the 32x32x32 RGB bins gets a soft membership in the 11 basic colour terms: the density, in
CIELAB, of the survey's colours whose name ends in that term. Memberships sum to one, so once centred
they fit on 10 orthonormal axes. Principal axes are used, so the first columns carry the most.
"""

from pathlib import Path

import cv2
import numpy as np
from matplotlib.colors import XKCD_COLORS, to_rgb

TERMS = ("black", "blue", "brown", "grey", "green", "orange", "pink", "purple", "red", "white", "yellow")
SIGMA = 12.0
OUTPUT = Path(__file__).resolve().parents[1] / "fucolot_ros" / "tracking/features/color_names.npy"


def to_lab(rgb: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(rgb.astype(np.float32)[None], cv2.COLOR_RGB2Lab)[0].astype(np.float64)


def density(lab: np.ndarray, term: str) -> np.ndarray:
    named = [code for name, code in XKCD_COLORS.items() if name.removeprefix("xkcd:").split()[-1] == term]
    examples = to_lab(np.array([to_rgb(code) for code in named]))
    return np.mean([np.exp(-((lab - example) ** 2).sum(axis=1) / (2 * SIGMA**2)) for example in examples], 0)


def main() -> None:
    bins = np.arange(32**3)
    lab = to_lab((np.stack([bins % 32, bins // 32 % 32, bins // 1024], axis=1) * 8 + 3.5) / 255)
    membership = np.stack([density(lab, term) for term in TERMS], axis=1)
    centred = membership / membership.sum(axis=1, keepdims=True) - 1 / len(TERMS)
    # Real scenes are mostly dull, so dull colours get more say in the choice of axes.
    commonness = np.exp(-np.hypot(lab[:, 1], lab[:, 2]) / 20)
    axes = np.linalg.svd(centred * np.sqrt(commonness)[:, None], full_matrices=False)[2][:10]
    np.save(OUTPUT, (centred @ axes.T).astype(np.float16))


if __name__ == "__main__":
    main()
