"""Declares our settings as ROS parameters, with their descriptions and ranges, and checks changes."""

from __future__ import annotations

import array
from collections.abc import Callable, Collection
from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ..interface.parameters import (
    PARAMETERS,
    READ_ONLY,
    Definition,
    Settings,
    belongs_to_ros,
    describe_unknown,
)
from ..tracking.settings import overridden, walk

T = TypeVar("T")


class ParameterServer:
    """Declares the tracker node's parameters, and calls `apply` after each accepted change.

    A bad initial value raises a ValueError. The node must have declared its overrides automatically: that
    is how we tell what the user set, which a change of preset has to keep.
    """

    def __init__(self, node: Node, apply: Callable[[Settings], None]) -> None:
        self._node, self._apply = node, apply
        self.settings = Settings(_take_overrides(node, PARAMETERS))
        for name, definition in PARAMETERS.items():
            node.declare_parameter(name, self._value(name), _describe(definition), ignore_override=True)
        self._correcting = False
        self._changed = node.create_guard_condition(self._show_effective_values)
        node.add_on_set_parameters_callback(self._on_set)

    def _on_set(self, parameters: list[Parameter]) -> SetParametersResult:
        if self._correcting:
            return SetParametersResult(successful=True)
        changes = {parameter.name: plain_value(parameter.value) for parameter in parameters}
        try:
            self.settings = Settings(self.settings.overrides | changes)
        except ValueError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._apply(self.settings)  # Humble has no callback for after a change.
        self._changed.trigger()
        return SetParametersResult(successful=True)

    def _show_effective_values(self) -> None:
        """Make `ros2 param get` tell the truth after a change of preset, and give 3.0 for a 3."""
        stale = [
            Parameter(name, value=self._value(name))
            for name in PARAMETERS
            if repr(plain_value(self._node.get_parameter(name).value)) != repr(self._value(name))
        ]
        if stale:
            self._correcting = True
            try:
                self._node.set_parameters_atomically(stale)
            finally:
                self._correcting = False

    def _value(self, name: str) -> Any:
        return plain_value(self.settings.values[name])


def read_once(node: Node, defaults: T) -> T:
    """Declare nested dataclasses of settings as read-only parameters. Return them with the user's values."""
    known = [name for name, _, _ in walk(defaults)]
    values = overridden(defaults, _take_overrides(node, known))
    for name, setting, value in walk(values):
        descriptor = _describe(Definition(setting, READ_ONLY))
        node.declare_parameter(name, plain_value(value), descriptor, ignore_override=True)
    return values


def _take_overrides(node: Node, known: Collection[str]) -> dict[str, Any]:
    """Return the known parameters that the user set, and undeclare all, to be declared with descriptions."""
    overrides = {}
    for name, parameter in node.get_parameters_by_prefix("").items():
        if belongs_to_ros(name):
            continue
        node.undeclare_parameter(name)
        if name in known:
            overrides[name] = plain_value(parameter.value)
        elif name not in PARAMETERS:  # One file may serve the tracker and this node.
            # This is not fatal, because a file's `/**` section is shared with other nodes.
            node.get_logger().warning(f"ignoring {describe_unknown(name, known)}")
    return overrides


def plain_value(value: Any) -> Any:
    """Return a parameter's value with any sequence as a list."""
    return list(value) if isinstance(value, (tuple, array.array)) else value


def _describe(definition: Definition) -> ParameterDescriptor:
    setting = definition.setting
    descriptor = ParameterDescriptor(
        description=f"{setting.description} {definition.applies}.",
        additional_constraints=definition.allowed,
        read_only=definition.applies == READ_ONLY,
        # So that 3 is taken for 3.0. Settings checks the type instead.
        dynamic_typing=not isinstance(setting.default, (bool, str)),
    )
    low, high = setting.minimum, setting.maximum
    if low is not None and high is not None:
        if isinstance(setting.default, float):
            descriptor.floating_point_range = [
                FloatingPointRange(from_value=float(low), to_value=float(high))
            ]
        elif isinstance(setting.default, int):
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    return descriptor
