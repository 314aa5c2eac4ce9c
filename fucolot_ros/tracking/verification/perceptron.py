"""The one kind of model that this package fits: for the verifier, and for the box under a click."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..sums import product


class Perceptron(NamedTuple):
    """A linear map beside a single hidden layer of tanh units. The two outputs are added."""

    direct: np.ndarray
    """(inputs, outputs)"""
    hidden: np.ndarray
    """(inputs, units)"""
    hidden_bias: np.ndarray
    output: np.ndarray
    """(units, outputs)"""
    output_bias: np.ndarray

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """Return the logits for one row of inputs, or for many."""
        units = np.tanh(product(inputs, self.hidden) + self.hidden_bias)
        return product(inputs, self.direct) + product(units, self.output) + self.output_bias


def logistic(logits: np.ndarray | float) -> np.ndarray:
    """Return the probabilities of logits. SciPy has this too, but importing it would cost the node 28 MB."""
    return np.exp(-np.logaddexp(0, -logits))
