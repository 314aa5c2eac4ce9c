"""A ROS 2 parameter file, read without ROS."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import Any

import yaml

from .text import read_text

MAX_FILE_BYTES = 1 << 20
MAX_ENTRIES = 10_000
_PARAMETERS = "ros__parameters"


class _RosYamlLoader(yaml.SafeLoader):
    """Reads `1e-3` as a number, as ROS does; YAML 1.1 calls it text."""


_RosYamlLoader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), list("-+.0123456789")
)


def parse_assignment(text: str) -> tuple[str, Any]:
    """Read `name=value` or ROS's `name:=value`. A value is `false`, `3`, `1e-3`, `[1, 2]` or plain text."""
    if not (parts := re.fullmatch(r"\s*([^:=\s]+)\s*:?=\s*(.*)", text)):
        raise ValueError(f"a setting is NAME=VALUE, not {text!r}")
    name, value = parts.groups()
    try:
        return name, yaml.load(value, _RosYamlLoader) if value else ""
    except (yaml.YAMLError, ValueError, RecursionError):
        return name, value


def read_parameters(
    path: str | os.PathLike[str], node: str | None = None, beside: str = ""
) -> dict[str, Any]:
    """Return what the file sets for a node, by dotted name. Later sections win.

    `node` is a full name such as `/front/fucolot`. Without it, the file's one node called `fucolot` is
    taken, in whichever namespace, or else its only node. With `beside`, return instead what the file sets, if
    anything, for the node of that name in the same namespace.
    """
    sections: dict[str, dict[str, Any]] = {}
    for keys, value in _leaves(parse_yaml(read_text(path, MAX_FILE_BYTES), path), path):
        if _PARAMETERS in keys[1:]:
            split = keys.index(_PARAMETERS, 1)
            section = sections.setdefault("/".join(key.rstrip("/") for key in keys[:split]), {})
            if keys[split + 1 :]:
                section[".".join(keys[split + 1 :])] = value
        elif keys:
            raise ValueError(f"{path}: {'.'.join(keys)} is not under a node's name and `{_PARAMETERS}:`")
    if not sections:
        raise ValueError(f"{path}: not a ROS parameter file: it has no `{_PARAMETERS}:`")
    name = "/" + node.strip("/") if node else _only_node(list(sections), path)
    name = f"{name.rpartition('/')[0]}/{beside}" if beside else name
    matching = [values for pattern, values in sections.items() if _matches(pattern, name)]
    if not (matching or beside):
        raise ValueError(f"{path}: no parameters for the node {name}, only for {', '.join(sections)}")
    return {key: value for values in matching for key, value in values.items()}


def parse_yaml(text: str, path: str | os.PathLike[str], first_of_several: bool = False) -> dict[Any, Any]:
    """Return the mapping that a file's text holds, or raise a ValueError that names the line."""
    try:
        document = (
            next(yaml.load_all(text, _RosYamlLoader), None)
            if first_of_several
            else yaml.load(text, _RosYamlLoader)
        )
    except yaml.MarkedYAMLError as error:
        line = f" line {error.problem_mark.line + 1}:" if error.problem_mark else ""
        raise ValueError(f"{path}:{line} not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, RecursionError):
        raise ValueError(f"{path}: not valid YAML") from None
    if not isinstance(document, dict | None):
        raise ValueError(f"{path}: not a YAML file of names and values")
    return document or {}


def _leaves(tree: dict[Any, Any], path: str | os.PathLike[str]) -> Iterator[tuple[tuple[str, ...], Any]]:
    pending: list[tuple[tuple[str, ...], Any]] = [((), tree)]
    for _ in range(MAX_ENTRIES):  # YAML's aliases can make a small file endless.
        if not pending:
            return
        keys, value = pending.pop()
        if isinstance(value, dict) and len(keys) < 32:
            pending += [((*keys, str(key)), item) for key, item in reversed(value.items())]
        elif isinstance(value, list) and any(isinstance(item, list | dict) for item in value):
            raise ValueError(f"{path}: {'.'.join(keys)} is a nested list, which no ROS parameter can be")
        elif isinstance(value, dict):
            break
        else:
            yield keys, value
    raise ValueError(f"{path}: nested too deeply, or over the limit of {MAX_ENTRIES} entries")


def _only_node(patterns: list[str], path: str | os.PathLike[str]) -> str:
    patterns = list(dict.fromkeys("/" + pattern.lstrip("/") for pattern in patterns))
    named = [pattern for pattern in patterns if not pattern.endswith("*")]
    ours = [pattern for pattern in named if pattern.endswith("/fucolot")]
    # Beside a wildcard section, a node of another name is more likely a camera than a renamed tracker.
    others = named if named == patterns else []
    candidates = [pattern for pattern in ours if "*" not in pattern] or ours or others
    if len(candidates) > 1:
        raise ValueError(f"{path}: it has several nodes ({', '.join(candidates)}): choose one with --node")
    return candidates[0] if candidates else "/fucolot"


def _matches(pattern: str, name: str) -> bool:
    """`*` stands for one part of a name and `**` for any number."""
    wildcards = {"*": "/[^/]+", "**": "(/[^/]+)*"}
    parts = (wildcards.get(part, "/" + re.escape(part)) for part in pattern.split("/") if part)
    return re.fullmatch("".join(parts), name) is not None
