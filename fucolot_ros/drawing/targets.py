"""Several targets, drawn on a frame with their ids and labels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..pipeline import Overview
from ..tracking import Box
from .annotations import LOST_COLOUR, OTHER_COLOUR, TRACKED_COLOUR, draw_box, draw_name


class DrawnTarget(NamedTuple):
    """What is shown of one target. `box` is its last trusted one, or None if it has had none."""

    target_id: int
    label: str
    box: Box | None
    lost: bool
    selected: bool


def targets_of(overview: Overview) -> list[DrawnTarget]:
    """Return what there is to draw of each target that the pipeline reports."""
    return [
        DrawnTarget(
            report.target_id,
            report.label,
            report.sighting.box if report.sighting else None,
            lost=report.target_lost,
            selected=report.target_id == overview.selected.target_id,
        )
        for report in overview.targets
    ]


def draw_targets(image: np.ndarray, targets: Sequence[DrawnTarget]) -> None:
    """Draw and name each target in place, unless the selected one is alone: the caption names that one."""
    if all(target.selected for target in targets):
        return
    for target in targets:
        if target.box is None:
            continue
        colour = TRACKED_COLOUR if target.selected else OTHER_COLOUR
        if target.lost:
            colour = LOST_COLOUR
        draw_box(image, target.box, colour, bold=not target.lost)
        draw_name(image, target.box, f"{target.target_id} {target.label}", colour)
