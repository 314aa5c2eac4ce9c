"""The box on the operator's screen."""

from __future__ import annotations

import math

from .dialect import mav
from .link import Link
from .selections import Corners
from .status_stream import StatusStream


class BoxStream(StatusStream[Corners]):
    """Sends CAMERA_TRACKING_IMAGE_STATUS. Mission Planner draws only rectangles, so a click's is one too."""

    def __init__(self, link: Link) -> None:
        super().__init__(link, repeats_idle=True)

    def _send_active(self, target: Corners) -> None:
        left, top, right, bottom = target
        kind = mav.CAMERA_TRACKING_MODE_RECTANGLE, mav.CAMERA_TRACKING_TARGET_DATA_IN_STATUS
        point = (left + right) / 2, (top + bottom) / 2, (right - left) / 2
        self._link.send.camera_tracking_image_status_send(
            mav.CAMERA_TRACKING_STATUS_FLAGS_ACTIVE, *kind, *point, *target
        )

    def _send_idle(self) -> None:
        self._link.send.camera_tracking_image_status_send(
            mav.CAMERA_TRACKING_STATUS_FLAGS_IDLE, mav.CAMERA_TRACKING_MODE_NONE, 0, *[math.nan] * 7
        )
