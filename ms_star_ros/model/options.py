"""The options of a search. Python keywords, CLI flags and ROS parameters all come from here."""

import difflib
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import Enum
from typing import Any

from ms_star_ros.model.errors import ProblemError


class Objective(str, Enum):
    TOTAL = "total"
    MAKESPAN = "makespan"
    WAITING = "waiting"


OBJECTIVES = tuple(objective.value for objective in Objective)


@dataclass(frozen=True)
class Rule:
    """What an option means, and which values it takes. Its type is that of its default."""

    description: str
    choices: tuple[str, ...] = ()
    minimum: float = 0
    maximum: float = math.inf
    excludes_minimum: bool = False

    def checked(self, name: str, value: object, default: object) -> Any:
        """Return `value` in the type of `default`, or raise ProblemError."""
        if isinstance(default, bool):
            if not isinstance(value, bool):
                raise ProblemError(f"{name} must be true or false, not {value!r}")
            return value
        if isinstance(default, str):
            if self.choices and value not in (*self.choices, default):
                raise ProblemError(
                    f"{name} must be one of {', '.join(self.choices)}, not {value!r}"
                )
            if not isinstance(value, str):
                raise ProblemError(f"{name} must be text, not {value!r}")
            return value
        return self._checked_number(name, value, whole=isinstance(default, int))

    def _checked_number(self, name: str, value: object, *, whole: bool) -> float:
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            number = float(value)
            above = number > self.minimum if self.excludes_minimum else number >= self.minimum
            fits = above and number <= self.maximum and math.isfinite(number)
            if fits and (not whole or number.is_integer()):
                return int(number) if whole else number
        kind = "a whole number" if whole else "a finite number"
        low = "above" if self.excludes_minimum else "of at least"
        high = f" and at most {self.maximum:g}" if self.maximum < math.inf else ""
        raise ProblemError(f"{name} must be {kind} {low} {self.minimum:g}{high}, not {value!r}")


def _option(default: object, description: str, **rule: Any) -> Any:
    return field(default=default, metadata={"rule": Rule(description, **rule)})


@dataclass(frozen=True)
class Options:
    algorithm: str = _option(
        "anytime",
        "anytime: MS* with an early plan and a proved bound; ms-star, ms-star-c: as in the paper",
        choices=("anytime", "ms-star", "ms-star-c"),
    )
    sequencer: str = _option(
        "exact",
        "exact: branch and cut; lkh: the paper's transformation to one ATSP, solved by LKH",
        choices=("exact", "lkh"),
    )
    time_limit: float = _option(
        10.0, "seconds of wall time for the whole call", excludes_minimum=True
    )
    suboptimality: float = _option(0.0, "stop once cost <= (1 + suboptimality) * lower_bound")
    skip_unreachable: bool = _option(
        False, "plan the other goals, and list the unreachable ones in skipped_goals"
    )
    goal_tolerance: float = _option(
        0.5, "metres that a goal or destination may be moved to where a robot fits", maximum=10
    )
    occupied_threshold: int = _option(
        65, "grid values from this up are blocked; a costmap ignores it", minimum=1, maximum=100
    )
    allow_unknown: bool = _option(False, "whether unknown cells may be driven on")
    map_kind: str = _option(
        "auto",
        "occupancy: values are probabilities; costmap: a Nav2 costmap, already inflated; "
        "auto: tell by the values",
        choices=("auto", "occupancy", "costmap"),
    )
    memory_limit: int = _option(
        256, "megabytes that the open states of a search may take before it stops", minimum=1
    )
    lkh_executable: str = _option(
        "", "the LKH program for the lkh sequencer; empty: LKH on PATH, or else elkai"
    )
    objective: str = _option(
        "",
        "total: the sum of the robots' costs; makespan: the greatest of them; waiting: the sum of "
        "the goals' waits, by priority; empty: as the problem says",
        choices=OBJECTIVES,
    )
    threads: int = _option(
        2,
        "1: the proof and the search for plans take turns; more: they run side by side",
        minimum=1,
        maximum=64,
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            value = RULES[option.name].checked(
                option.name, getattr(self, option.name), option.default
            )
            object.__setattr__(self, option.name, value)

    @classmethod
    def named(cls, values: Mapping[str, Any]) -> "Options":
        """Like the constructor, but an unknown name is a ProblemError too."""
        for name in values:
            if name not in RULES:
                near = difflib.get_close_matches(name, RULES, n=1)
                hint = f"did you mean {near[0]}?" if near else f"choose from {', '.join(RULES)}"
                raise ProblemError(f"{name} is not an option; {hint}")
        return cls(**values)


RULES: dict[str, Rule] = {option.name: option.metadata["rule"] for option in fields(Options)}
