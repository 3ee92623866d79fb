"""The stored files of format 1, and ways to look at what the readers make of a file."""

import shutil
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pytest

from ms_star_ros import ProblemError, make_problem
from ms_star_ros.files.map_server import load_map
from ms_star_ros.files.movingai import load_cell_map, load_scenario
from ms_star_ros.files.plan_file import load_plan
from ms_star_ros.files.problem_file import load_problem
from ms_star_ros.files.problem_set import read_problem_set

SAMPLES = Path(__file__).parents[1] / "files" / "format_1"


def load_goals(path):
    """A problem in the sample room with the goals of this file, which gets the blame."""
    fleet = {"ada": (0, 0), "zoé": (2, 0)}
    try:
        return make_problem(map=SAMPLES / "room.yaml", robots=fleet, goals=path)
    except ProblemError as error:
        raise ProblemError(f"{path}: {str(error).removeprefix(f'goals: {path}: ')}") from None


READERS = {
    "metres.yaml": load_problem,
    "cells.json": load_problem,
    "grid.yaml": load_problem,
    "edges.yaml": load_problem,
    "jobs.yaml": load_problem,
    "comments.json": load_problem,
    "agents.yaml": load_problem,
    "roadmap.yaml": load_problem,
    "goals.csv": load_goals,
    "waypoints.yaml": load_goals,
    "echo.yaml": load_goals,
    "room.yaml": load_map,
    "yard.map": load_cell_map,
    "yard.scen": lambda path: load_scenario(path, robots=2, goals=1),
    "set.jsonl": lambda path: [entry.load() for entry in read_problem_set(path)],
    "plan.json": load_plan,
    "plan_jobs.json": load_plan,
}


def copy_of(name, folder):
    """A sample to edit, with the files that it names beside it."""
    shutil.copytree(SAMPLES, folder, dirs_exist_ok=True)
    return folder / name


def edited(name, folder, old, new):
    path = copy_of(name, folder)
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return path


def content(value):
    """Nested lists, which compare by value even where they came from arrays."""
    if is_dataclass(value):
        return [content(getattr(value, field.name)) for field in fields(value)]
    if isinstance(value, list | tuple):
        return [content(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def refusal(read, path):
    """The cause that a reader gives, on one line, after the name of the file."""
    with pytest.raises(ProblemError) as caught:
        read(path)
    file, _, cause = str(caught.value).partition(": ")
    assert file == str(path)
    assert "\n" not in cause
    return cause
