"""A picture of how long a day's goals have waited, and of its batteries' levels."""

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ms_star_ros.drawing.palette import robot_colour
from ms_star_ros.files.atomic import write_atomically
from ms_star_ros.model.problem import Problem
from ms_star_ros.simulation.figures import DayFigures

_MOST_IN_A_LEGEND = 12


def draw_waits(problem: Problem, days: Mapping[int, DayFigures], unit: str, path: Path) -> None:
    """`days` has one for each size of fleet. The last is shown goal by goal."""
    size, last = list(days.items())[-1]
    figure = Figure(figsize=(11, 8.4 if last.levels else 4.2), layout="constrained")
    panels = figure.subplot_mosaic("ds;ll" if last.levels else "ds")
    through_the_day, spread = panels["d"], panels["s"]
    if last.levels:
        _draw_levels(panels["l"], problem, last)
    for priority in sorted({problem.goals[goal].priority for goal in last.waits}):
        goals = [goal for goal in last.waits if problem.goals[goal].priority == priority]
        times = [problem.goals[goal].not_before for goal in goals]
        waits = [last.waits[goal] for goal in goals]
        colour, label = robot_colour(priority), f"priority {priority}"
        through_the_day.plot(times, waits, "o", markersize=3.5, color=colour, label=label)
    if last.late:
        times = [problem.goals[goal].not_before for goal in last.late]
        waits = [last.waits[goal] for goal in last.late]
        through_the_day.plot(times, waits, "ko", markersize=8, fillstyle="none", label="late")
    through_the_day.set(
        title=f"Each goal, with {size} robot(s)",
        xlabel=f"not_before, {unit}",
        ylabel=f"wait, {unit}",
    )
    for index, (robots, day) in enumerate(days.items()):
        shares = np.linspace(0, 100, len(day.waits) + 1)
        steps = [0, *sorted(day.waits.values())]
        spread.step(
            steps, shares, where="post", color=robot_colour(index), label=f"{robots} robot(s)"
        )
    spread.set(title="Goals done within a wait", xlabel=f"wait, {unit}", ylabel="per cent")
    for axes in panels.values():
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
        if last.waits and len(axes.lines) <= _MOST_IN_A_LEGEND:
            axes.legend(frameon=False)
    encoded = io.BytesIO()
    figure.savefig(encoded, format=path.suffix.lower()[1:], dpi=144)
    write_atomically(path, encoded.getvalue())


def _draw_levels(axes: Axes, problem: Problem, day: DayFigures) -> None:
    for index, (name, levels) in enumerate(day.levels.items()):
        times, shares = np.transpose(levels)
        axes.plot(times, 100 * shares, color=robot_colour(index), label=name)
    reserves = {100 * robot.battery.reserve for robot in problem.robots if robot.battery}
    axes.hlines(sorted(reserves), 0, day.length, "grey", "dashed", label="reserve")
    axes.set(title="Each robot's charge", xlabel="time, s", ylabel="per cent", ylim=(0, 100))
