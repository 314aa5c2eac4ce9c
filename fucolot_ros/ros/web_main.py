"""The web_node process."""

from __future__ import annotations

from typing import Any

from .spinning import spin_until_stopped


def main(args: list[str] | None = None) -> int:
    """Run the node, and return the exit code."""
    return spin_until_stopped("web_node", _make_node, args)


def _make_node() -> Any:
    from .web_node import WebNode

    return WebNode()
