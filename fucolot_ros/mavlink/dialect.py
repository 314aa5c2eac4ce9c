"""pymavlink's MAVLink 2 messages and constants, as `mav`."""

try:
    from pymavlink.dialects.v20 import common as mav
except ImportError as error:
    raise ImportError(f"MAVLink needs pymavlink: pip install pymavlink pyserial ({error})") from None

__all__ = ["mav"]
