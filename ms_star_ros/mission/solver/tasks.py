"""What the solver's process is asked, and what it answers."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from ms_star_ros.mission.solver.assignment import Policy
from ms_star_ros.mission.solver.blockage import Blockage
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Problem

BARRED = "cannot be reached past the other robots"


@dataclass(frozen=True)
class Solve:
    """Answered by a Plan, or by HemmedIn."""

    problem: Problem
    options: Options


@dataclass(frozen=True)
class Extend:
    """Fit new goals into the `tours` in force, and route them. Answered by Extended, too.

    Goals are indices into the problem's. None returns to one of its `former_robots`. The goals
    that are `known_blocked` have their reasons, and need none again.
    """

    problem: Problem
    options: Options
    policy: Policy
    tours: Mapping[str, Sequence[int]]
    ages: Sequence[float]
    former_robots: Sequence[Collection[str]]
    known_blocked: Mapping[int, str]
    capacity: int


@dataclass(frozen=True)
class Reach:
    """Whether a robot can do any of the problem's goals."""

    problem: Problem
    options: Options


Task = Solve | Extend | Reach | Blockage


@dataclass(frozen=True)
class Extended:
    """A plan for those `goals` of the task. Unless it `keeps_ends`, it lists no destinations."""

    plan: Plan
    goals: tuple[int, ...]
    blocked: Mapping[int, str]
    keeps_ends: bool


@dataclass(frozen=True)
class HemmedIn:
    """The plan is infeasible because the robot at its fault cannot even start."""

    plan: Plan
