"""What the solver's process is asked, and what it answers. Goals are indices into the problem's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.mission.solver.blockage import Blockage
from ms_star_ros.model.options import Options
from ms_star_ros.model.partial import InForce, PartialPlan
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Problem


@dataclass(frozen=True)
class Solve:
    """A running mission goes on from the tours `in_force`."""

    problem: Problem
    options: Options
    in_force: InForce | None = None


@dataclass(frozen=True)
class Survey:
    """Of a changed floor. A wish is met if a robot can do one of its goals, or with none, start."""

    blockage: Blockage
    wishes: Sequence[Problem]
    options: Options


Task = Solve | Survey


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
    """Of Solve. A running mission's plan is for a `part`. A `trapped` robot cannot even start."""

    plan: Plan
    blocked: Mapping[int, Blocked | None] = field(default_factory=dict)
    part: PartialPlan | None = None
    trapped: tuple[str, Cause] | None = None
