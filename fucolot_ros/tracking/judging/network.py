"""The one kind of fitted model: a linear map beside a single layer of tanh units."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..seeing.sums import product


class Network(NamedTuple):
    direct: np.ndarray
    """(inputs, outputs)"""
    hidden: np.ndarray
    """(inputs, units)"""
    hidden_bias: np.ndarray
    output: np.ndarray
    """(units, outputs)"""
    output_bias: np.ndarray

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        units = np.tanh(product(inputs, self.hidden) + self.hidden_bias)
        return product(inputs, self.direct) + product(units, self.output) + self.output_bias
