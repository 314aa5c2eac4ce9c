"""Weights files of earlier releases weigh measurements that are no longer made. Others stand in for those."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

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
