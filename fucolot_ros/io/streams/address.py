"""Where a live camera is. Its address may hold a password, so only the host is ever shown."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path

_URL = re.compile(r"([a-z][a-z0-9+]*)://(?:(.*)@)?([^/?#\s]*).*", re.IGNORECASE | re.DOTALL)
_HOST = re.compile(r"(\[[0-9a-f:.]+\]|[\w.-]*)(?::(\d{1,5}))?", re.IGNORECASE)
_SCHEMES = ("rtsp", "rtsps", "udp", "rtp")
DEVICE = "device"


@dataclass(frozen=True, repr=False)
class Address:
    """A stream's URL or a device's path. As text, it shows no password."""

    scheme: str
    secret: str
    """The whole URL, or the device's path."""
    host: str = ""
    port: int = 0

    @property
    def is_udp(self) -> bool:
        """Whether we only listen there, and the camera sends unasked."""
        return self.scheme in ("udp", "rtp")

    def __repr__(self) -> str:
        if self.scheme == DEVICE:
            return self.secret
        return f"{self.scheme}://{self.host}" + (f":{self.port}" if self.port else "")


def parse_input(text: str) -> Path | Address:
    """Return the file or the live camera that a command's input names, or raise a ValueError.

    `env:NAME` takes it from a variable, which keeps it out of command lines and their logs.
    """
    if text.startswith("env:") and not os.path.exists(text):
        if not (value := os.environ.get(text[4:], "").strip()):
            raise ValueError(f"the variable {text[4:]} is not set")
        text = value
    if not (url := _URL.fullmatch(text.strip())):
        return Address(DEVICE, text) if re.match(r"/dev/(video\d+$|v4l/)", text) else Path(text)
    scheme, place = url[1].lower(), _HOST.fullmatch(url[3])
    if scheme not in _SCHEMES:
        raise ValueError(f"{scheme}:// is not supported: use rtsp://, udp://, /dev/video* or a file")
    whole = scheme + text.strip()[len(scheme) :]
    if scheme.startswith("rtsp") and re.search("[/?#]", url[2] or ""):
        return Address(scheme, whole, "...")  # The @ may end a password, or lie within a token.
    if not place or int(place[2] or 0) > 65535:
        raise ValueError(f"the {scheme}:// address has no valid host and port")
    if not (place[1] if scheme.startswith("rtsp") else int(place[2] or 0)):
        raise ValueError(f"the {scheme}:// address is incomplete: give it as {scheme}://HOST:PORT")
    return Address(scheme, whole, place[1], int(place[2] or 0))
