"""The file of fitted weights: JSON, with a row for each named input."""

from __future__ import annotations

import json
import logging
import math
import textwrap
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .measurements import INPUTS, MEASUREMENTS, ONLY_WHILE_LOST
from .perceptron import Perceptron

_log = logging.getLogger(__name__)

SHIPPED = Path(__file__).with_name("weights.json")
FORMAT_VERSION = 1
_MAX_BYTES = 1_000_000
_MAX_WEIGHT = 1e6

STAND_INS: dict[str, tuple[str, float] | None] = {
    "first_colors": ("same_colors", 0.9),
    "first_color_contrast": ("color_contrast", 0.19),
    "likeness": ("likeness_lead", 0.38),
    "earliest_likeness": ("likeness_lead", 0.32),
    "weakest_part": ("likeness_lead", 0.41),
    "nearness": ("origin", 0.75),
    "was_held": ("held", 0.92),
    "frames_lost": ("held", -3.3),
    "network_score": ("leads_back", 0.34),
    "network_lead": ("leads_back", 0.47),
    "network_agreement": ("likeness_lead", 0.08),
    "moving": None,
    "steadiness": None,
    "unmarked": None,
}
"""The measurement that each went with closely, if any, and the slope of its regression on that one.

Merely dropping one would make every box look typical of the target in that respect, the wrong ones too.
"""

_PROBABILITIES = np.arange(1, 10) / 10
UNCALIBRATED_TENTHS = np.log(_PROBABILITIES / (1 - _PROBABILITIES))
"""The tenths for logits that are true log odds already."""


class Weights(NamedTuple):
    """All that `fucolot fit` finds for the fitted verifier."""

    typical: np.ndarray
    """The mean of each of `MEASUREMENTS` on a tracked target: what is expected of a new one."""
    perceptron: Perceptron
    tenths: np.ndarray = UNCALIBRATED_TENTHS
    """The logits at which confidence is 0.1, 0.2, ... 0.9."""
    search: Perceptron | None = None
    """It gives a second opinion of what the network's search has seen."""


def load_weights(path: str | Path = "") -> Weights:
    """Read a file, by default the shipped one. A cue that it does not know counts for nothing."""
    path = Path(path).expanduser() if path else SHIPPED
    try:
        if not path.is_file() or path.stat().st_size > _MAX_BYTES:
            raise ValueError(f"it is not a file of at most {_MAX_BYTES} bytes")
        stored = json.loads(path.read_bytes())
        weights = _parse(stored)
    except (
        OSError,
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ValueError(f"evidence.weights: {path} holds no weights of `fucolot fit`: {reason}") from None
    if retired := sorted(name for name in STAND_INS if np.any(stored["inputs"].get(name, 0))):
        _warn_once(path, ", ".join(retired))
    return weights


def to_json(weights: Weights) -> str:
    """Return the text of a weights file."""
    head = {
        "format": FORMAT_VERSION,
        "typical": dict(zip(MEASUREMENTS, _rounded(weights.typical), strict=True)),
        "tenths": _rounded(weights.tenths),
    }
    parts = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in head.items()]
    search = (
        [f'"search": {_braced(_parts_of(weights.search, np.zeros(len(INPUTS), bool)))}']
        if weights.search
        else []
    )
    return _braced([*parts, *_parts_of(weights.perceptron, ONLY_WHILE_LOST), *search]) + "\n"


def _parts_of(net: Perceptron, unused: np.ndarray) -> list[str]:
    rows = zip(INPUTS, np.hstack([net.direct, net.hidden]), unused, strict=True)
    return [
        f'"bias": {_rounded(np.append(net.output_bias, net.hidden_bias))}',
        f'"units": {_rounded(net.output[:, 0])}',
        '"inputs": '
        + _braced([f"{json.dumps(name)}: {_rounded(row)}" for name, row, skip in rows if not skip]),
    ]


def _braced(parts: list[str]) -> str:
    return "{\n" + textwrap.indent(",\n".join(parts), " ") + "\n}"


def _rounded(values: np.ndarray) -> list[float]:
    return [float(f"{value:.5g}") for value in values]


@lru_cache(maxsize=1)
def _warn_once(path: Path, retired: str) -> None:
    _log.warning(
        f"evidence.weights: {path} weighs {retired}, which this release no longer measures. Related "
        "measurements stand in for them. Run `fucolot fit` again to gain from the newer cues"
    )


def _parse(stored: Any) -> Weights:
    if stored["format"] != FORMAT_VERSION:
        raise ValueError(f"its format is {stored['format']!r}, and this release reads {FORMAT_VERSION}")
    perceptron = _perceptron(stored, stored)
    search = _perceptron(stored["search"], stored) if "search" in stored else None
    typical = np.array([stored["typical"].get(name, 0) for name in MEASUREMENTS], float)
    if typical.ndim != 1:
        raise ValueError("its rows differ in length")
    tenths = np.array(stored.get("tenths", UNCALIBRATED_TENTHS), float)
    _require_moderate(typical, tenths)
    if tenths.shape != UNCALIBRATED_TENTHS.shape or tenths[4] or (np.diff(tenths) < 0).any():
        raise ValueError("its tenths must be nine rising numbers, with 0 in the middle")
    return Weights(typical, perceptron, tenths, search)


def _perceptron(stored: Any, whole: Any) -> Perceptron:
    by_input = {name: np.array(row, float) for name, row in stored["inputs"].items()}
    bias, units = np.array(stored["bias"], float), np.array(stored["units"], float)
    if unknown := {name for name in by_input if name.partition(":")[0] not in STAND_INS} - set(INPUTS):
        raise ValueError(f"it weighs {min(unknown)!r}, which this release does not measure")
    if any(row.shape != bias.shape for row in by_input.values()):
        raise ValueError("its rows differ in length")
    by_input, bias = with_stand_ins(by_input, bias, whole["typical"])
    rows = np.array([by_input.get(name, np.zeros(len(bias))) for name in INPUTS], float)
    if not rows.shape[1:] == bias.shape == (units.size + 1,) or units.ndim != 1:
        raise ValueError("its rows differ in length")
    _require_moderate(bias, units, rows)
    return Perceptron(
        direct=rows[:, :1],
        hidden=rows[:, 1:],
        hidden_bias=bias[1:],
        output=units[:, None],
        output_bias=bias[:1],
    )


def _require_moderate(*parts: np.ndarray) -> None:
    if not all((np.abs(part) < _MAX_WEIGHT).all() for part in parts):
        raise ValueError("it has a number that is huge or not finite")


def with_stand_ins(
    rows: Mapping[str, np.ndarray], bias: np.ndarray, typical: Mapping[str, float]
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Return a perceptron's rows by input, and its biases, with the retired rows moved to their stand-ins."""
    kept = {name: row for name, row in rows.items() if name.partition(":")[0] not in STAND_INS}
    for name in sorted(rows.keys() - kept.keys()):
        retired, colon, comparison = name.partition(":")
        offset = typical.get(retired, 0)
        if stand_in := STAND_INS[retired]:
            measurement, slope = stand_in
            new_name = measurement + colon + comparison
            kept[new_name] = kept.get(new_name, 0) + slope * rows[name]
            offset -= slope * typical.get(measurement, 0)
        if not comparison:  # A difference from the usual value has no offset.
            bias = bias + offset * rows[name]
    return kept, bias


def calibrated_confidence(logit: float, tenths: np.ndarray) -> float:
    """Interpolate between `tenths`, the logits at which confidence is 0.1, 0.2, ... 0.9. The middle is 0."""
    if logit < tenths[0]:
        return 0.1 * math.exp(logit - tenths[0])
    if logit > tenths[-1]:
        return 1 - 0.1 * math.exp(tenths[-1] - logit)
    return float(np.interp(logit, tenths, _PROBABILITIES))
