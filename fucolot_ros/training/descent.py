"""Fitting a `Perceptron` to yes-or-no answers, by stochastic gradient descent on the log loss (Adam)."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import expit

from ..tracking.verification.perceptron import Perceptron

_BATCH, _RATE = 256, 0.01


def descend(
    inputs: np.ndarray,
    answers: np.ndarray,
    importance: np.ndarray,
    rising: np.ndarray,
    units: int = 6,
    decay: float = 1.0,
    steps: int = 4000,
) -> Perceptron:
    """Return a perceptron whose output never falls as a `rising` input rises.

    There are many frames but few scenes. That rule and `decay`, the pull of the weights to zero, keep the
    perceptron from learning the scenes by heart.
    """
    rng, count = np.random.default_rng(0), inputs.shape[1]
    batches = rng.choice(len(inputs), (steps, _BATCH), p=importance / importance.sum())
    typical = inputs[batches[:100].ravel()]
    mean, spread = typical.mean(axis=0), typical.std(axis=0) + 1e-2
    shapes = (count, 1), (count, units), units, (units, 1), 1
    net = Perceptron(*(rng.normal(0, 1 / math.sqrt(count), shape) for shape in shapes))
    momenta, energies = ([np.zeros_like(part) for part in net] for _ in range(2))
    for step, batch in enumerate(batches, 1):
        rate = _RATE * min(step / 100, 1 - step / steps)
        gradients = _gradients(net, (inputs[batch] - mean) / spread, answers[batch, None])
        for part, gradient, momentum, energy in zip(net, gradients, momenta, energies, strict=True):
            momentum += 0.1 * (gradient - momentum)
            energy += max(0.005, 1 / step) * (gradient**2 - energy)
            is_matrix = part.ndim - 1  # Biases do not decay.
            part -= rate * (momentum / (np.sqrt(energy) + 1e-8) + decay * is_matrix * part)
        net.direct[rising], net.hidden[rising] = net.direct[rising].clip(0), net.hidden[rising].clip(0)
        net.output.clip(0, out=net.output)
    spread[np.ptp(typical, axis=0) == 0] = np.inf  # A cue that is switched off gets no weight.
    # Fold the standardisation of the inputs into the weights.
    direct, hidden = net.direct / spread[:, None], net.hidden / spread[:, None]
    return Perceptron(
        direct, hidden, net.hidden_bias - mean @ hidden, net.output, net.output_bias - mean @ direct
    )


def _gradients(net: Perceptron, inputs: np.ndarray, answers: np.ndarray) -> Perceptron:
    units = np.tanh(inputs @ net.hidden + net.hidden_bias)
    outer = expit(inputs @ net.direct + units @ net.output + net.output_bias) - answers
    inner = (outer @ net.output.T) * (1 - units**2)
    return Perceptron(
        inputs.T @ outer, inputs.T @ inner, inner.sum(axis=0), units.T @ outer, outer.sum(axis=0)
    )
