"""Described parameters that are checked at the start and at every change."""

from __future__ import annotations  # Parameter is generic only from Kilted on

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Rule


@dataclass(frozen=True)
class Setting:
    """One parameter. Its type is that of its default, and a tuple stands for a list of text."""

    default: bool | int | float | str | tuple[str, ...]
    rule: Rule
    read_only: bool = False

    def checked(self, name: str, value: object) -> Any:
        if not isinstance(self.default, tuple):
            return self.rule.checked(name, value, self.default)
        # An empty list has no type in ROS, and arrives as an unset parameter.
        items = [] if value is None else value
        if not isinstance(items, list | tuple) or not all(isinstance(item, str) for item in items):
            raise ProblemError(f"{name} must be a list of text, not {value!r}")
        # So [''] is the usual way to write one in a parameter file.
        return () if list(items) == [""] else tuple(items)

    def descriptor(self) -> ParameterDescriptor:
        return ParameterDescriptor(
            description=self.rule.description,
            additional_constraints=self._constraints(),
            read_only=self.read_only,
            dynamic_typing=True,  # or `time_limit:=5` would be refused for not being 5.0
        )

    def _constraints(self) -> str:
        if isinstance(self.default, bool):
            return "true or false"
        if isinstance(self.default, str | tuple):
            return ", ".join(self.rule.choices)
        bracket = "(" if self.rule.excludes_minimum else "["
        return f"in {bracket}{self.rule.minimum:g}, {self.rule.maximum:g}]"


class Parameters:
    """Declares the settings on a node. `parameters[name]` is the current value, in its own type.

    Raises ProblemError if the node was started with a bad value.
    """

    def __init__(self, node: Node, settings: Mapping[str, Setting]) -> None:
        self._node = node
        self._settings = settings
        for name, setting in settings.items():
            default = setting.default
            value = list(default) if isinstance(default, tuple) else default
            declared: Parameter[Any] = node.declare_parameter(name, value, setting.descriptor())
            setting.checked(name, declared.value)
        node.add_on_set_parameters_callback(self._judge)
        self._warn_of_unknown_names()

    def __getitem__(self, name: str) -> Any:
        return self._settings[name].checked(name, self._node.get_parameter_or(name).value)

    def _warn_of_unknown_names(self) -> None:
        # rclpy has no public way to see what a node was given but did not declare.
        for name in self._node._parameter_overrides:
            if not self._node.has_parameter(name) and not name.startswith("qos_overrides."):
                known = [*self._settings, "use_sim_time"]
                [nearest] = difflib.get_close_matches(name, known, n=1, cutoff=0)
                self._node.get_logger().warning(
                    f"this node has no parameter {name}, and ignores it; the nearest is {nearest}"
                )

    def _judge(self, changes: Sequence[Parameter[Any]]) -> SetParametersResult:
        try:
            for change in changes:
                if change.name in self._settings:
                    self._settings[change.name].checked(change.name, change.value)
        except ProblemError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)
