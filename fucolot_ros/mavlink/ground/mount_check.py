"""Whether an autopilot's reports of its gimbal are measurements."""

from __future__ import annotations

from typing import Any

from ...geometry.refusal import NoPosition
from ..dialect import mav
from ..gimbal.telemetry import AutopilotParameters
from ..link import Link


class MountCheck:
    """With servos, and on PX4 with protocol v1, the reports are only the angles that were demanded.

    For servos those count from the airframe, although the flags say from the horizon. `firmware` is the
    heartbeat's MAV_AUTOPILOT.
    """

    def __init__(self, link: Link, firmware: int | None, device_id: int) -> None:
        self._is_px4 = firmware == mav.MAV_AUTOPILOT_PX4
        self._name, self._unmeasured = {
            mav.MAV_AUTOPILOT_PX4: ("MNT_MODE_OUT", (0, 1)),
            mav.MAV_AUTOPILOT_ARDUPILOTMEGA: ("MNT2_TYPE" if device_id == 2 else "MNT1_TYPE", (1,)),
        }.get(firmware, ("", ()))
        names = [self._name] if self._name else []
        self._parameters = AutopilotParameters(link, mav.MAV_COMP_ID_AUTOPILOT1, names, self._is_px4)

    def hear(self, message: Any) -> None:
        """Take a PARAM_VALUE of the autopilot."""
        self._parameters.hear(message)

    def tick(self, now: float) -> None:
        """Ask for the parameter that tells, until it has come."""
        self._parameters.tick(now)

    def require_measured(self, flags: int) -> None:
        """Raise NoPosition if the autopilot's reports, which have these flags, are known to be demands."""
        # PX4's always say Neutral, which gives them away before the parameter is read.
        made_up = self._is_px4 and flags & mav.GIMBAL_DEVICE_FLAGS_NEUTRAL
        if made_up or self._parameters.values.get(self._name) in self._unmeasured:
            raise NoPosition(f"with its {self._name}, the autopilot does not know where the gimbal points")
