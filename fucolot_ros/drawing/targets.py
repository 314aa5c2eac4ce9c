"""Several targets, drawn on a frame."""

from __future__ import annotations

import numpy as np

from ..pipeline.reports import Overview
from .annotations import draw_target


def draw_targets(image: np.ndarray, overview: Overview) -> None:
    """Name each at its last trusted box, unless there is only the selected one, which the caption names."""
    for report in overview.targets if overview.others else ():
        if report.sighting:
            name, selected = (
                f"{report.target_id} {report.label}",
                report.target_id == overview.selected.target_id,
            )
            draw_target(image, report.sighting.box, name, not report.target_lost, selected)
