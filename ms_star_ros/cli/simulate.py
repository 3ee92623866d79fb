"""`ms-star simulate`: run a day, and say how long its goals wait, for one fleet or several."""

import argparse
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ms_star_ros.cli import flags
from ms_star_ros.cli.console import ExitCode, note, say, table, warn
from ms_star_ros.cli.paths import check_writable
from ms_star_ros.files.plan_file import save_plan
from ms_star_ros.files.problem_file import load_problem
from ms_star_ros.model.errors import Fault, ProblemError
from ms_star_ros.model.options import Rule
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor

if TYPE_CHECKING:
    from ms_star_ros.simulation.figures import DayFigures

# Seconds of wall time between two lines of progress.
_PROGRESS_PERIOD = 5.0
_MOST_LATE_LISTED = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", type=Path, metavar="PROBLEM", help="a YAML or JSON problem")
    parser.add_argument(
        "--robots",
        type=flags.ROBOT_COUNT,
        nargs="+",
        metavar="N",
        help="run the day with the first N robots, for each N, and compare them",
    )
    parser.add_argument(
        "--notice",
        type=flags.obeying(Rule("seconds"), 0.0),
        default=0,
        metavar="SECONDS",
        help="learn of each goal so long before its not_before; steps, on cells and graphs",
    )
    parser.add_argument("--delays", action="store_true", help="robots lose speed, and stall")
    parser.add_argument(
        "--seed", type=flags.obeying(Rule("a seed"), 0), default=0, help="of the delays"
    )
    for flag, purpose in (
        ("--output", "save what happened as a plan; of several fleets, the last"),
        ("--plot", "draw that as a .png or .svg, or animate a .gif"),
        ("--plot-waits", "draw the waits, and any batteries' levels, as a .png or .svg"),
    ):
        parser.add_argument(flag, type=Path, metavar="FILE", help=purpose)
    flags.add_option_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    whole = load_problem(arguments.problem, skip_unreachable=arguments.skip_unreachable)
    sizes = dict.fromkeys(arguments.robots or [len(whole.robots)])
    problems = [_with_first_robots(whole, size) for size in sizes]
    _check_outputs(arguments)
    # Imported late, so that help and bad input are answered at once.
    from ms_star_ros.simulation.figures import day_figures

    options, days = flags.chosen_options(arguments), {}
    for problem in problems:
        plan = _simulate(problem, arguments, options)
        if plan.found:
            days[len(problem.robots)] = day_figures(problem, plan)
        else:
            say(f"with {len(problem.robots)} robot(s), {plan.status}: {plan.message}")
    for warning in plan.warnings:
        warn(warning)
    if len(problems) > 1:
        say(*_comparison(whole, days))
    elif days:
        say(*_report(problem, plan, *days.values()))
    _write_files(problem, plan, days, arguments, options)
    return ExitCode.SUCCESS if len(days) == len(problems) else ExitCode.FAILURE


def _check_outputs(arguments: argparse.Namespace) -> None:
    suffixes = (), (".png", ".svg", ".gif"), (".png", ".svg")
    files = arguments.output, arguments.plot, arguments.plot_waits
    for index, file in enumerate(files):
        if file:
            check_writable(file, suffixes[index], not_one_of=files[:index])


def _with_first_robots(problem: Problem, count: int) -> Problem:
    if count > len(problem.robots):
        raise ProblemError(f"--robots {count}: the problem has only {len(problem.robots)} robot(s)")
    names = {robot.name for robot in problem.robots[:count]}

    def narrowed(place: Place) -> Place | None:
        robots = tuple(name for name in place.robots if name in names)
        return replace(place, robots=robots) if robots or not place.robots else None

    goals = [narrowed(goal) for goal in problem.goals]
    if None in goals:
        goal = problem.describe(Fault("goal", goals.index(None)))
        raise ProblemError(f"--robots {count}: {goal} is only for robots that are left out")
    ends = tuple(filter(None, map(narrowed, problem.destinations)))
    robots = problem.robots[:count]
    return replace(problem, robots=robots, goals=tuple(filter(None, goals)), destinations=ends)


def _simulate(problem: Problem, arguments: argparse.Namespace, options: dict[str, Any]) -> Plan:
    from ms_star_ros.simulation.day import simulate

    told_at = time.monotonic()

    def tell(now: float, done: int) -> None:
        nonlocal told_at
        if time.monotonic() - told_at >= _PROGRESS_PERIOD:
            told_at, goals = time.monotonic(), f"{done} of {len(problem.goals)} goals are done"
            note(f"{len(problem.robots)} robot(s), at {now:.0f} {_unit(problem)}: {goals}")

    given = {name: getattr(arguments, name) for name in ("notice", "delays", "seed")}
    return simulate(problem, on_progress=tell, **given, **options)


def _unit(problem: Problem) -> str:
    return "s" if isinstance(problem.world, Floor) else "steps"


def _wait_columns(waits: Sequence[float]) -> list[str]:
    if not waits:
        return ["-"] * 3
    return [f"{each:.1f}" for each in (np.mean(waits), np.percentile(waits, 95), max(waits))]


def _wait_headings(problem: Problem) -> list[str]:
    return [f"mean wait, {_unit(problem)}", "95%", "longest"]


def _report(problem: Problem, plan: Plan, day: "DayFigures") -> Iterator[str]:
    unit, goals = _unit(problem), problem.goals
    yield f"{len(plan.robots)} robot(s) did {len(day.waits)} goal(s) in {day.length:.0f} {unit}"
    yield from (f"skipped {problem.describe(Fault('goal', goal))}" for goal in plan.skipped_goals)
    groups = {"all": list(day.waits)}
    priorities = sorted({goals[goal].priority for goal in day.waits}, reverse=True)
    for priority in priorities if len(priorities) > 1 else ():
        groups[f"priority {priority}"] = [at for at in day.waits if goals[at].priority == priority]
    rows = [["", "goals", *_wait_headings(problem), "late"]]
    for title, group in groups.items():
        waits, late = [day.waits[goal] for goal in group], len(day.late.keys() & group)
        rows.append([title, str(len(group)), *_wait_columns(waits), str(late)])
    yield from ("", *table(rows, numeric=True), *[""] * bool(day.late))
    latest = sorted(day.late, key=day.late.__getitem__, reverse=True)
    for goal in latest[:_MOST_LATE_LISTED]:
        yield f"{problem.describe(Fault('goal', goal))} is {day.late[goal]:.1f} {unit} late"
    if len(latest) > _MOST_LATE_LISTED:
        yield f"and {len(latest) - _MOST_LATE_LISTED} more are late"
    shares = (
        [name, str(len(plan.robots[name].goals)), f"{busy:.0%}", *_level_column(day, name)]
        for name, busy in day.busy.items()
    )
    headings = ["robot", "goals", "busy", *_level_heading(problem)]
    yield from ("", *table([headings, *shares], numeric=True))


def _level_heading(problem: Problem) -> list[str]:
    return ["lowest charge"] if problem.chargers else []


def _level_column(day: "DayFigures", robot: str | None = None) -> list[str]:
    return [f"{day.lowest_level(robot):.0%}"] if day.levels else []


def _comparison(problem: Problem, days: Mapping[int, "DayFigures"]) -> list[str]:
    rows = [["robots", "goals", *_wait_headings(problem), "late", "busy", "day's length"]]
    rows[0] += _level_heading(problem)
    for size, day in days.items():
        waits, busy = _wait_columns(list(day.waits.values())), np.mean(list(day.busy.values()))
        rest = str(len(day.late)), f"{busy:.0%}", f"{day.length:.0f}"
        rows.append([str(size), str(len(day.waits)), *waits, *rest, *_level_column(day)])
    return table(rows, numeric=True)


def _write_files(
    problem: Problem,
    plan: Plan,
    days: Mapping[int, "DayFigures"],
    arguments: argparse.Namespace,
    options: dict[str, Any],
) -> None:
    if arguments.output and plan.found:
        save_plan(plan, arguments.output)
    if arguments.plot:
        from ms_star_ros.drawing.picture import draw_plan

        draw_plan(problem, plan, arguments.plot, **options)
    if arguments.plot_waits and days:
        from ms_star_ros.drawing.waits import draw_waits

        draw_waits(problem, days, _unit(problem), arguments.plot_waits)
