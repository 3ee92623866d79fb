"""`simulate`: a problem as a running mission, and what really happened as a plan."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ms_star_ros.checking.orders import done_times, waiting_cost
from ms_star_ros.graph.discrete import graph_of
from ms_star_ros.graph.visits import CreditedPath, credit
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.model.errors import InfeasibleError, ProblemError
from ms_star_ros.model.options import Options, Rule
from ms_star_ros.model.plan import Plan, RobotPlan, Status
from ms_star_ros.model.problem import Problem, format_position
from ms_star_ros.model.worlds import Floor
from ms_star_ros.planning.feasibility import blocked_refusal, state_instance
from ms_star_ros.planning.floor_layout import FloorLayout
from ms_star_ros.planning.planner import Planner, as_asked
from ms_star_ros.planning.reporting import failure
from ms_star_ros.search.completion import BlockedError
from ms_star_ros.search.incumbent import without_final_waits
from ms_star_ros.search.orders.lock_step import LockStepDay
from ms_star_ros.simulation.floor_day import FloorDay, Watch
from ms_star_ros.simulation.robot import NO_DELAYS, USUAL_DELAYS, Delays

NOTICE = Rule("seconds or steps before its not_before at which a goal becomes known")


def simulate(
    problem: Problem,
    *,
    notice: float = 0,
    delays: bool = False,
    seed: int = 0,
    on_progress: Callable[[float, int], None] | None = None,
    **options: Any,
) -> Plan:
    """Run a day, on which each goal becomes known at its `not_before`, or `notice` before that.

    With `delays`, robots in metres lose speed and stall as the `seed` draws it. `on_progress` gets
    the simulated time and the number of goals done. The options are those of `solve`, and
    `time_limit` holds for each plan. Raises ProblemError for bad arguments.
    """
    if not isinstance(problem, Problem):
        kind = type(problem).__name__
        raise TypeError(f"expected a Problem from load_problem or make_problem, not a {kind}")
    chosen, is_floor = Options.named(options), isinstance(problem.world, Floor)
    notice = NOTICE.checked("notice", notice, 0.0 if is_floor else 0)
    if delays and not is_floor:
        raise ProblemError("delays need a map in metres; on cells, robots move in lock step")
    lateness = USUAL_DELAYS if delays else NO_DELAYS
    return run_day(problem, chosen, notice, lateness, seed, on_progress)


def run_day(
    problem: Problem,
    chosen: Options,
    notice: float,
    delays: Delays,
    seed: int,
    on_progress: Callable[[float, int], None] | None = None,
    watch: Watch | None = None,
) -> Plan:
    # A running mission always plans for the least waiting. The objective sets the record's cost.
    posed = as_asked(problem, replace(chosen, objective="waiting"))
    problem = replace(posed, objective=chosen.objective or problem.objective)
    clock, tell = Deadline(), on_progress or (lambda time, done: None)
    try:
        layout = Planner().layout(posed, chosen, clock)
        instance, goals, skipped = state_instance(
            posed, layout, skip_unreachable=chosen.skip_unreachable
        )
        plan = Plan(Status.FEASIBLE, "what happened on a simulated day", skipped_goals=skipped)
        if isinstance(layout, FloorLayout):
            _check_chargers(problem, layout)
            plan = FloorDay(problem, goals, chosen, delays, seed).run(plan, notice, tell, watch)
        else:
            steps = LockStepDay(instance, chosen, int(notice))
            try:
                steps.run(tell)
            except StoppedError as error:
                when = f"at step {steps.now}, with {steps.done} goal(s) done"
                raise StoppedError(f"{error} {when}") from None
            ends = layout.destinations
            tours = credit(steps.paths, [[]] * len(steps.paths), (), ends, problem.may_end_at)
            for tour, visits in zip(tours, steps.visits, strict=True):
                tour.visits = [visit._replace(goal=goals[visit.goal]) for visit in visits]
            plan = replace(plan, robots=_on_vertices(problem, tours))
    except BlockedError as blocked:
        return failure(problem, blocked_refusal(problem, layout, goals, blocked), clock)
    except (InfeasibleError, StoppedError) as error:
        return failure(problem, error, clock)
    cost = _cost(problem, plan)
    return replace(
        plan,
        status=Status.FEASIBLE if cost else Status.OPTIMAL,
        cost=cost,
        lower_bound=0,
        seconds=round(clock.elapsed(), 6),
        warnings=problem.warnings,
        objective=problem.objective,
    )


def _check_chargers(problem: Problem, layout: FloorLayout) -> None:
    for charger in problem.chargers:
        if layout.vertex_for(charger) is None:
            where = format_position(charger.position)
            raise ProblemError(f"no robot can reach charger {charger.name} at {where}")


def _on_vertices(problem: Problem, tours: list[CreditedPath]) -> dict[str, RobotPlan]:
    assert not isinstance(problem.world, Floor)
    world, robots = graph_of(problem.world), {}
    for robot, tour in zip(problem.robots, tours, strict=True):
        busy_until = max((visit.step + visit.stay for visit in tour.visits), default=0)
        path = world.positions(without_final_waits(tour.path, busy_until))
        end = None if problem.return_home else tour.destination
        robots[robot.name] = RobotPlan(path, tour.goals, end, stop_waypoints=tour.stop_steps)
    return robots


def _cost(problem: Problem, plan: Plan) -> float:
    if problem.objective == "waiting":
        cost = round(waiting_cost(problem, done_times(problem, plan)), 6)
        return cost if plan.cell_size else int(cost)
    costs: list[float] = [len(own.path) - 1 for own in plan.robots.values()]
    if not isinstance(problem.world, Floor):
        world = graph_of(problem.world)
        paths = ([world.vertex(at) or 0 for at in own.path] for own in plan.robots.values())
        costs = world.graph.costs_of(list(paths))
    return max(costs) if problem.objective == "makespan" else sum(costs)
