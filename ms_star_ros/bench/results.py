"""A run, judged: by the checker, and against the figures in its problem's `reference`."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ms_star_ros.bench.lengths import metres_driven
from ms_star_ros.bench.trial import Configuration, Measures, Trial
from ms_star_ros.checking.check import check_plan
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.model.problem import Problem
from ms_star_ros.model.worlds import Floor

RELATIVE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Result:
    """`plan` is None if the solver gave no answer, and `faults` then says why."""

    problem: str
    configuration: Configuration
    robots: int
    goals: int
    measures: Measures
    plan: Plan | None = None
    faults: tuple[str, ...] = ()
    reference: Mapping[str, float] = field(default_factory=dict)

    @property
    def status(self) -> str:
        return self.plan.status.value if self.plan else "error"

    @property
    def solved(self) -> bool:
        return self.plan is not None and self.plan.found and not self.faults

    @property
    def proved(self) -> bool:
        return self.solved and self.status == Status.OPTIMAL

    @property
    def proved_infeasible(self) -> bool:
        return self.status == Status.INFEASIBLE and not self.faults

    @property
    def finish_time(self) -> float | None:
        return self.plan.finish_time if self.plan and self.solved else None

    @property
    def gap(self) -> float | None:
        """The share by which a valid plan's cost exceeds its own bound."""
        if self.proved:
            return 0.0
        if not (self.solved and self.plan and self.plan.cost and self.plan.lower_bound):
            return None
        return self.plan.cost / self.plan.lower_bound - 1

    @property
    def overrun(self) -> float | None:
        if self.measures.seconds is None:
            return None
        return max(0.0, self.measures.seconds - self.configuration.options.time_limit)

    @property
    def metres(self) -> float | None:
        """The total length of a valid plan's trajectories."""
        tours = self.plan.robots.values() if self.plan and self.solved else ()
        lengths = [metres_driven(tour) for tour in tours if tour.trajectory]
        return sum(lengths) if lengths else None

    def to_dict(self, *, with_plan: bool) -> dict[str, Any]:
        answer = self.plan.to_dict() if self.plan else {}
        return {
            "problem": self.problem,
            "configuration": self.configuration.name,
            "robots": self.robots,
            "goals": self.goals,
            "time_limit": self.configuration.options.time_limit,
            "status": self.status,
            **{key: answer.get(key) for key in ("message", "objective", "cost", "lower_bound")},
            "finish_time": self.finish_time,
            "metres": self.metres,
            **asdict(self.measures),
            "reference": dict(self.reference),
            "faults": list(self.faults),
            **({"plan": answer or None} if with_plan else {}),
        }


def exceeds(one: float, other: float) -> bool:
    """Whether `one` is larger by more than rounding."""
    return one > other and not math.isclose(one, other, rel_tol=RELATIVE_TOLERANCE)


def judged(blank: Result, problem: Problem, trial: Trial) -> Result:
    """Fill `blank` with the trial's plan and measures, and whatever is wrong with the plan."""
    if trial.remaining is not None:
        robots, goals, ends = trial.remaining
        problem = replace(problem, robots=robots, goals=goals, destinations=ends, return_home=False)
        blank = replace(blank, reference={})
    # Another solver need not say which objective it was given.
    plan = replace(trial.plan, objective=blank.configuration.options.objective or problem.objective)
    faults = _checked(problem, plan, blank.configuration) if plan.found else []
    if plan.status == Status.INVALID:
        faults.append(f"the solver refused the problem: {plan.message}")
    if plan.status == Status.INFEASIBLE and blank.reference.keys() & {"best_known", "metres"}:
        faults.append("the problem is called infeasible, but the reference knows a plan")
    if plan.found and not faults and not plan.skipped_goals and "infeasible" in blank.reference:
        faults.append("there is a valid plan, but the reference calls the problem infeasible")
    # On a map in metres costs count steps of each solver's own lattice, so they do not compare.
    if not isinstance(problem.world, Floor) and not plan.skipped_goals:
        faults += _contradictions(plan, blank.reference)
    return replace(blank, plan=plan, measures=trial.measures, faults=tuple(faults))


def _checked(problem: Problem, plan: Plan, configuration: Configuration) -> list[str]:
    try:
        return check_plan(problem, plan, **asdict(configuration.options))
    except Exception as error:  # One strange plan must not end hours of runs.
        return [f"the plan could not be checked: {type(error).__name__}: {error}"]


def _contradictions(plan: Plan, reference: Mapping[str, float]) -> list[str]:
    best, least = reference.get("best_known", math.inf), reference.get("lower_bound", 0)
    found = []
    if plan.lower_bound is not None and exceeds(plan.lower_bound, best):
        found.append(f"the lower bound {plan.lower_bound:.10g} is above best_known {best:.10g}")
    if plan.cost is not None and exceeds(least, plan.cost):
        found.append(f"the cost {plan.cost:.10g} is below the reference's bound {least:.10g}")
    return found
