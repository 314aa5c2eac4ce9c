"""Affine maps of the plane, as three complex numbers. For so few numbers, NumPy would take longer."""

from __future__ import annotations

from typing import NamedTuple


class Affine(NamedTuple):
    """Takes the point x + iy to x * `right` + y * `down` + `origin`."""

    right: complex
    down: complex
    origin: complex

    @classmethod
    def similarity(cls, factor: complex, shift: complex) -> Affine:
        """Return the map that multiplies a point by `factor`, and adds `shift`."""
        return cls(factor, 1j * factor, shift)

    def __call__(self, point: complex) -> complex:
        """Return where a point goes."""
        return point.real * self.right + point.imag * self.down + self.origin

    def then(self, later: Affine) -> Affine:
        """Return this map followed by a later one."""
        return Affine(later(self.right) - later.origin, later(self.down) - later.origin, later(self.origin))

    def inverse(self) -> Affine:
        """Return the map that takes each point back."""
        area = (self.right.conjugate() * self.down).imag
        right = complex(self.down.imag, -self.right.imag) / area
        down = complex(-self.down.real, self.right.real) / area
        return Affine(right, down, -self.origin.real * right - self.origin.imag * down)
