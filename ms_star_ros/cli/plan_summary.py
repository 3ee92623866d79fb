"""A plan in a few lines, for a person to read."""

from collections.abc import Iterable, Iterator

from ms_star_ros.bench.lengths import metres_driven
from ms_star_ros.cli.console import table
from ms_star_ros.model.errors import Fault
from ms_star_ros.model.plan import MovedPlace, Plan, RobotPlan
from ms_star_ros.model.problem import Place, Problem, format_position

MOST_GOALS_LISTED = 12


def summary(problem: Problem, plan: Plan) -> list[str]:
    if not plan.found:
        return [f"{plan.status}: {plan.message}"]
    lines = [_headline(plan), plan.message, "", *_tours(problem, plan)]
    lines += [f"skipped {problem.describe(Fault('goal', goal))}" for goal in plan.skipped_goals]
    lines += [_move(problem, move) for move in plan.moved]
    return [*lines, *_advice(problem, plan)]


def _move(problem: Problem, move: MovedPlace) -> str:
    what = problem.describe(Fault(move.role, move.index))
    if move.stop:
        goal = problem.goals[move.index]
        asked = format_position(goal.stops[move.stop].position)
        what = f"stop {move.stop} of goal {goal.name or move.index} at {asked}"
    return f"moved {what} by {move.distance:.2f} m, to {format_position(move.to)}"


def _headline(plan: Plan) -> str:
    unit = f" steps of {plan.cell_size:.3g} m" if plan.cell_size else ""
    unit = " s" if unit and plan.objective == "waiting" else unit
    measure = "cost" if plan.objective == "total" else plan.objective
    costs = f"{measure} {plan.cost:.10g}{unit}, lower bound {plan.lower_bound:.10g}"
    return f"{plan.status}: {costs}, in {plan.seconds:.3f} s"


def _tours(problem: Problem, plan: Plan) -> list[str]:
    effort = ["metres", "seconds"] if plan.cell_size else ["steps"]
    rows = [["robot", *effort, "destination", "goals in order"]]
    for name, tour in plan.robots.items():
        ends = [] if tour.destination is None else [tour.destination]
        end = "home" if problem.return_home else _names(problem.destinations, ends)
        rows.append([name, *_effort(tour), end, _names(problem.goals, tour.goals)])
    return table(rows)


def _advice(problem: Problem, plan: Plan) -> Iterator[str]:
    """Points to makespan if a robot with no goal could relieve one with a far longer tour."""
    name, longest = max(plan.robots.items(), key=lambda entry: _duration(entry[1]))
    if plan.objective != "total" or len(longest.goals) < 2:
        return
    idle = [
        other
        for other, tour in plan.robots.items()
        if not tour.goals
        and _duration(tour) <= _duration(longest) / 2
        and any(problem.goals[goal].allows(other) for goal in longest.goals)
    ]
    if idle:
        who = f"{idle[0]} has" if len(idle) == 1 else f"{len(idle)} robots have"
        yield ""
        yield (
            f"{who} no goal while {name} has {len(longest.goals)}. This plan aims at the least "
            "total cost; to finish sooner, try --objective makespan"
        )


def _duration(tour: RobotPlan) -> float:
    return tour.trajectory[-1][0] if tour.trajectory else len(tour.path) - 1


def _effort(tour: RobotPlan) -> list[str]:
    if tour.trajectory:
        return [f"{metres_driven(tour):.2f}", f"{tour.trajectory[-1][0]:.1f}"]
    return [str(len(tour.path) - 1)]


def _names(places: tuple[Place, ...], indices: Iterable[int]) -> str:
    names = [places[index].name or str(index) for index in indices]
    if len(names) > MOST_GOALS_LISTED:
        names[MOST_GOALS_LISTED - 1 :] = [f"and {len(names) - MOST_GOALS_LISTED + 1} more"]
    return ", ".join(names) or "-"
