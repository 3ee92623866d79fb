"""Chooses problems from a set, and runs each under every configuration."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from ms_star_ros.bench.other_solver import run_other
from ms_star_ros.bench.own_solver import run_own
from ms_star_ros.bench.results import Result, judged
from ms_star_ros.bench.trial import Configuration, Measures, NoAnswerError
from ms_star_ros.files.problem_set import ProblemEntry, read_problem_set
from ms_star_ros.files.reading import blaming
from ms_star_ros.files.values import Fields, as_flag, as_number
from ms_star_ros.model.errors import ProblemError

# These hold only for the problem's own objective.
COST_KEYS = ("lower_bound", "best_known", "ignoring_conflicts")
REFERENCE_KEYS = (*COST_KEYS, "metres", "seconds")


def select(path: Path, patterns: Sequence[str]) -> list[ProblemEntry]:
    """The problems whose names match any of the shell patterns; with none, all."""
    entries = list(read_problem_set(path))
    for pattern in patterns:
        if not any(_matches(entry, pattern) for entry in entries):
            raise ProblemError(f"{path}: no name matches {pattern}; the first is {entries[0].name}")
    return [entry for entry in entries if is_selected(entry, patterns)]


def is_selected(entry: ProblemEntry, patterns: Sequence[str]) -> bool:
    return not patterns or any(_matches(entry, pattern) for pattern in patterns)


def run_problem(entry: ProblemEntry, configurations: Sequence[Configuration]) -> Iterator[Result]:
    """One run at a time, so that none slows another. A bad problem raises before the first."""
    skips = all(configuration.options.skip_unreachable for configuration in configurations)
    problem = entry.load(skip_unreachable=skips)
    with blaming(f"{entry.file}: line {entry.line}"):
        reference = Fields(entry.data).optional("reference", _as_reference, dict[str, float]())
    size = len(problem.robots), len(problem.goals)
    for configuration in configurations:
        blank = Result(entry.name, configuration, *size, Measures(), reference=reference)
        if configuration.options.objective not in ("", problem.objective):
            kept = {key: value for key, value in reference.items() if key not in COST_KEYS}
            blank = replace(blank, reference=kept)
        try:
            trial = (run_other if configuration.command else run_own)(entry, configuration)
        except NoAnswerError as error:
            measures = Measures(error.seconds, wall_seconds=error.seconds)
            yield replace(blank, measures=measures, faults=(str(error),))
        else:
            yield judged(blank, problem, trial)


def _matches(entry: ProblemEntry, pattern: str) -> bool:
    return entry.name == pattern or fnmatchcase(entry.name, pattern)


def _as_reference(value: object) -> dict[str, float]:
    """`reference` may hold anything. Only these figures are ours to read."""
    fields = Fields(value if isinstance(value, dict) else {})
    figures = {key: fields.required(key, as_number) for key in filter(fields.has, REFERENCE_KEYS)}
    return (
        {**figures, "infeasible": True}
        if fields.optional("infeasible", as_flag, False)
        else figures
    )
