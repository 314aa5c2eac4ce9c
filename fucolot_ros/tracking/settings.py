"""One definition of a setting (default, range, description) for dataclasses, ROS and the command line."""

from __future__ import annotations

import dataclasses
import math
import numbers
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, cast

Value = bool | int | float | str | tuple[int, ...] | tuple[float, ...]
T = TypeVar("T", bound=Value)

MAX_LIST_LENGTH = 16


@dataclasses.dataclass(frozen=True)
class Setting:
    """The definition of one setting. It has its default's type. For a list, the range is each item's."""

    default: Value
    description: str
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    """For text, the values that are allowed; empty allows any."""

    def check(self, name: str, value: object) -> Value:
        """Return `value` as the setting's type, or raise a ValueError that quotes it."""
        if not isinstance(self.default, tuple):
            return cast(Value, self._check_item(name, value, type(self.default)))
        if isinstance(value, (str, bytes)) or not hasattr(value, "__iter__"):
            raise ValueError(f"{name} must be a list of numbers, not {value!r}")
        items = tuple(self._check_item(name, item, type(self.default[0])) for item in value)
        if not 1 <= len(items) <= MAX_LIST_LENGTH:
            raise ValueError(f"{name} must have 1 to {MAX_LIST_LENGTH} items, not {len(items)}")
        return items

    def _check_item(self, name: str, value: object, kind: type) -> Any:
        if kind in (bool, str):
            if not isinstance(value, kind):
                wanted = "true or false" if kind is bool else "text"
                raise ValueError(f"{name} must be {wanted}, not {value!r}")
            if self.choices and value not in self.choices:
                raise ValueError(f"{name} must be one of {', '.join(self.choices)}, not {value!r}")
            return value
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise ValueError(f"{name} must be a number, not {value!r}")
        low = -math.inf if self.minimum is None else self.minimum
        high = math.inf if self.maximum is None else self.maximum
        number = cast(float, value)
        if not low <= number <= high or abs(number) == math.inf:
            raise ValueError(f"{name} must be between {low:g} and {high:g}, not {value!r}")
        if kind is int and number != int(number):
            raise ValueError(f"{name} must be a whole number, not {value!r}")
        return kind(value)


def setting(
    default: T,
    description: str,
    minimum: float | None = None,
    maximum: float | None = None,
    choices: tuple[str, ...] = (),
) -> T:
    """Declare a dataclass field as a setting."""
    definition = Setting(default, description, minimum, maximum, choices)
    return dataclasses.field(default=default, metadata={"setting": definition})


def walk(group: Any, prefix: str = "") -> Iterator[tuple[str, Setting, Value]]:
    """Yield the dotted name, definition and value of each setting in nested dataclasses."""
    for field in dataclasses.fields(group):
        value = getattr(group, field.name)
        if "setting" in field.metadata:
            yield prefix + field.name, field.metadata["setting"], value
        else:
            yield from walk(value, f"{prefix}{field.name}.")


def overridden(group: Any, values: Mapping[str, object], prefix: str = "") -> Any:
    """Return nested dataclasses with those of their settings replaced, and checked, that are in `values`."""
    changes = {}
    for field in dataclasses.fields(group):
        name = prefix + field.name
        if "setting" not in field.metadata:
            changes[field.name] = overridden(getattr(group, field.name), values, f"{name}.")
        elif name in values:
            changes[field.name] = field.metadata["setting"].check(name, values[name])
    return dataclasses.replace(group, **changes)
