"""Between the records and the solver: the task for a problem, and the causes in its outcome."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ms_star_ros.fleet.causes import FOUND_BY_SOLVER, Cause, Code
from ms_star_ros.mission.cycle.problems import MissionProblem
from ms_star_ros.mission.goals.goal import Goal
from ms_star_ros.mission.host import Host
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.solver.tasks import Blocked, Outcome, Solve
from ms_star_ros.mission.state.state import MissionState
from ms_star_ros.model.partial import InForce, Power
from ms_star_ros.model.problem import Place, Problem, format_position


def as_of_now(
    planned: MissionProblem, settings: PlannerSettings, host: Host, *, is_running: bool = False
) -> Problem:
    """For the solver, times count from now, and a robot spends its stay where it stands."""
    problem, now, clock = planned.problem, host.now(), host.clock()
    starts = {robot.name: robot.point for robot in problem.robots}
    tolerance = settings.options.goal_tolerance + settings.visit_tolerance

    def shifted(goal: Goal, place: Place) -> Place:
        since = goal.opened_at - now if is_running else 0.0
        since = max(since, place.not_before - clock) if place.not_before else since
        place = replace(place, not_before=since, due=place.due and place.due - clock)
        at = starts.get(goal.robot)
        is_there = goal.arrived_at is not None or (place.begun and goal.robot in planned.rooms)
        if is_there and at and math.dist(at, place.point) <= tolerance:
            return replace(place, position=at, heading=None, stay=goal.stay_left(now))
        return place

    return replace(problem, goals=tuple(map(shifted, planned.goals, problem.goals)))


def task_for(
    planned: MissionProblem,
    state: MissionState,
    power: Mapping[str, Power],
    settings: PlannerSettings,
    host: Host,
) -> Solve:
    problem = as_of_now(planned, settings, host, is_running=state.mission.is_running)
    if not state.mission.is_running:
        floor = replace(planned.floor, zones=(*planned.floor.zones, *planned.rooms.values()))
        return Solve(replace(problem, world=floor), settings.options)
    numbers = {robot.name: number for number, robot in enumerate(problem.robots)}
    index_of = {goal: index for index, goal in enumerate(planned.goals)}
    orders = [
        [
            index_of[goal]
            for goal, stop in state.tracker.calls(name)
            if goal in index_of and stop in planned.stops[index_of[goal]]
            if goal.place.load or stop == goal.stop
        ]
        for name in numbers
    ]
    formers = {
        at: [numbers[n] for n in goal.former_robots & {*numbers}] for goal, at in index_of.items()
    }
    wanted = planned.rooms.keys() & planned.roster.wanted
    return Solve(problem, settings.options, InForce(orders, formers, power, planned.rooms, wanted))


def causes_of(outcome: Outcome, planned: MissionProblem) -> dict[Goal, Cause]:
    """Why each goal that is blocked is so."""
    causes = dict(planned.blocked)
    owners = [name for name, points in planned.roster.obstacles().items() for _ in points]
    for index, why in outcome.blocked.items():
        goal = planned.goals[index]
        if why is None and goal.cause and goal.cause.code in FOUND_BY_SOLVER:
            causes[goal] = goal.cause
            continue
        why = why or Blocked(Code.UNREACHABLE, "cannot be reached")
        number = planned.stops[index][why.stop]
        stop = f"stop {number}" if goal.place.then else "the goal"
        where = f"{stop} at {format_position(goal.place.stops[number].point)}"
        words = why.words
        if why.standing_robot is not None:
            words = f"cannot be reached past {owners[why.standing_robot]}, which is out of service"
        causes[goal] = Cause(why.code, f"{where} {words}")
    return causes
