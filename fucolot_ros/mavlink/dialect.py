"""pymavlink's MAVLink 2 messages and constants, as `mav`."""

from typing import TYPE_CHECKING

from ..extras import PYMAVLINK

if TYPE_CHECKING:
    from pymavlink.dialects.v20 import common as mav
else:
    mav = PYMAVLINK.require("MAVLink", "dialects.v20.common")

__all__ = ["mav"]
