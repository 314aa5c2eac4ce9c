"""Who may use the page. Whoever picks the target can steer a gimbal and lead an aircraft."""

from __future__ import annotations

import enum
import fcntl
import io
import ipaddress
import os
import re
import secrets
import socket
import struct
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

import qrcode

from ..tracking.settings import setting

_SIOCGIFADDR = 0x8915


@dataclass(frozen=True)
class WebConfig:
    """Where the page is served. The tokens are not here, because anyone can read a node's parameters."""

    host: str = setting(
        "127.0.0.1",
        "The address to listen on. With 0.0.0.0, other devices can open the page, and need its token.",
    )
    port: int = setting(8780, "The port to listen on. With 0, a free one is taken.", 0, 65535)
    public_names: str = setting(
        "",
        "Further names or addresses by which browsers reach the page, such as a proxy's, between commas. "
        "With any, the token is needed on 127.0.0.1 too.",
    )


@dataclass(frozen=True)
class WebNodeConfig(WebConfig):
    """The parameters of `web_node`."""

    tracker: str = setting("fucolot", "The name of the tracker node that the page shows.")
    locator: str = setting("fucolot_locator", "The name of the node whose positions it shows, if that runs.")


class Role(enum.Enum):
    """What a token allows. Each value is the environment variable that gives that token."""

    OPERATOR = "FUCOLOT_WEB_TOKEN"
    VIEWER = "FUCOLOT_WEB_VIEW_TOKEN"


class Access:
    """Checks requests. Tokens are needed if any is given, or if other devices can reach the page."""

    def __init__(self, config: WebConfig) -> None:
        try:
            self._address = ipaddress.ip_address("127.0.0.1" if config.host == "localhost" else config.host)
        except ValueError:
            raise ValueError(f"host must be an address such as 0.0.0.0, not {config.host!r}") from None
        self.host = str(self._address)
        public = {_name_in(each.strip()) for each in config.public_names.split(",") if each.strip()}
        if "" in public:
            raise ValueError(f"public_names must be like drone.lan, not {config.public_names!r}")
        self._names = {"localhost", "127.0.0.1", "::1", *public}
        if not self._address.is_loopback:
            own = socket.gethostname().lower()
            self._names |= {own, f"{own}.local"}
        given = {role: _given_token(role) for role in Role}
        self.tokens: dict[Role, str] = {}
        if public or any(given.values()) or not self._address.is_loopback:
            self.tokens = {role: token or secrets.token_urlsafe(16) for role, token in given.items()}
            if len(set(self.tokens.values())) < len(Role):
                raise ValueError(f"{Role.VIEWER.value} must differ from {Role.OPERATOR.value}")

    def is_own(self, host: str, origin: str | None, local_address: str) -> bool:
        """Return whether a request is addressed to us, and was not made by another site's page."""
        # Another site can point a name of its own at our address. Its Origin then equals its Host.
        is_ours = _name_in(host) in {*self._names, local_address.removeprefix("::ffff:")}
        return is_ours and (
            origin is None or origin.lower() in (f"http://{host.lower()}", f"https://{host.lower()}")
        )

    def role_of(self, token: str) -> Role | None:
        """Return what a token allows, or None if it allows nothing."""
        if not self.tokens:
            return Role.OPERATOR
        given = token.encode(errors="replace")
        return next(
            (r for r, each in self.tokens.items() if secrets.compare_digest(each.encode(), given)), None
        )

    def links(self, port: int, role: Role = Role.OPERATOR) -> list[str]:
        """Return a link for each of our addresses. A browser never sends what follows the #."""
        hosts = [f"[{self.host}]" if self._address.version == 6 else self.host]
        if self._address.is_unspecified:
            hosts = (_own_addresses() if self._address.version == 4 else []) or [socket.gethostname()]
        return [f"http://{host}:{port}/" + (f"#{self.tokens[role]}" if self.tokens else "") for host in hosts]

    def invitation(self, port: int) -> str:
        """Return the text that tells the user how to open the page. Keep it out of any log."""
        links = self.links(port)
        lines = [f"Open {link}" for link in links]
        if self.tokens:
            lines.append(f"To watch only: {self.links(port, Role.VIEWER)[0]}")
        if not self._address.is_loopback:
            code = qrcode.QRCode(error_correction=qrcode.ERROR_CORRECT_L)
            code.add_data(links[0])
            code.print_ascii(drawing := io.StringIO(), invert=True)
            lines += [
                drawing.getvalue(),
                "Plain http hides neither the video nor the token from this network.",
            ]
        return "\n".join(lines)


def _given_token(role: Role) -> str:
    token = os.environ.get(role.value, "").strip()
    if token and not re.fullmatch(r"[A-Za-z0-9_-]{12,128}", token):
        raise ValueError(f"{role.value} must be 12 to 128 letters, digits, - or _")
    return token


def _name_in(host: str) -> str:
    """Return the name or address without its port, or nothing if this is not a Host header's value."""
    with suppress(ValueError):
        if re.fullmatch(r"[\w.:\[\]-]+", host):
            return urlsplit(f"//{host}").hostname or ""
    return ""


def _own_addresses() -> list[str]:
    """Return the IPv4 addresses that other devices may reach, with Wi-Fi's first."""
    addresses = []
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        for _, name in sorted(socket.if_nameindex(), key=lambda each: not each[1].startswith("wl")):
            with suppress(OSError):  # It has no address.
                answer = fcntl.ioctl(probe, _SIOCGIFADDR, struct.pack("256s", name.encode()))
                addresses.append(socket.inet_ntoa(answer[20:24]))
    return [each for each in addresses if not each.startswith("127.")]
