"""What the solver's process is asked, and what it answers. Goals are indices into the problem's."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.mission.solver.assignment import Policy
from ms_star_ros.mission.solver.blockage import Blockage
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Problem


@dataclass(frozen=True)
class Solve:
    """Of the `explained` goals it is known why they are blocked, if they still are."""

    problem: Problem
    options: Options
    explained: Collection[int] = ()


@dataclass(frozen=True)
class Extend:
    """Fit new goals into the `tours` in force, and route them. None returns to a former robot."""

    problem: Problem
    options: Options
    explained: Collection[int]
    policy: Policy
    tours: Mapping[str, Sequence[int]]
    ages: Sequence[float]
    former_robots: Sequence[Collection[str]]
    known_blocked: Mapping[int, Code]
    capacity: int


@dataclass(frozen=True)
class Survey:
    """Of a changed floor. A wish is met if a robot can do one of its goals, or with none, start."""

    blockage: Blockage
    wishes: Sequence[Problem]
    options: Options


Task = Solve | Extend | Survey


class Surveyed(NamedTuple):
    is_blocked: bool
    has_opened: bool


class Blocked(NamedTuple):
    """`words` are about that `stop`. `standing_robot` is an index into the floor's."""

    code: Code
    words: str
    stop: int = 0
    standing_robot: int | None = None


@dataclass(frozen=True)
class Outcome:
    """Of Solve and Extend. The plan is for those `goals`, or for all.

    If robots are `stranded`, it lists no destinations. A `trapped` robot cannot even start.
    """

    plan: Plan
    blocked: Mapping[int, Blocked | None] = field(default_factory=dict)
    goals: tuple[int, ...] | None = None
    stranded: tuple[str, ...] = ()
    trapped: tuple[str, Cause] | None = None
