"""Conflict-free tours for a fleet, soonest or at least total cost, with a proof.

The names in `__all__` are the public API. Every module below is private.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ms_star_ros.checking.check import check_plan
    from ms_star_ros.drawing.picture import draw_plan
    from ms_star_ros.files.plan_file import load_plan
    from ms_star_ros.files.problem_file import load_problem
    from ms_star_ros.files.python_values import make_problem
    from ms_star_ros.model.errors import ProblemError
    from ms_star_ros.model.plan import Plan, Status
    from ms_star_ros.model.problem import Problem
    from ms_star_ros.planning.planner import Planner, solve
    from ms_star_ros.simulation.day import simulate

# Lets a checkout on sys.path find the installed messages and the compiled module.
__path__ = pkgutil.extend_path(__path__, __name__)

__version__ = "0.1.0"
__all__ = [
    "Plan",
    "Planner",
    "Problem",
    "ProblemError",
    "Status",
    "check_plan",
    "draw_plan",
    "load_plan",
    "load_problem",
    "make_problem",
    "simulate",
    "solve",
]

# Loaded on first use, so that a node which wants only the messages does not load the solver.
_HOMES = {
    "Plan": "model.plan",
    "Planner": "planning.planner",
    "Problem": "model.problem",
    "ProblemError": "model.errors",
    "Status": "model.plan",
    "check_plan": "checking.check",
    "draw_plan": "drawing.picture",
    "load_plan": "files.plan_file",
    "load_problem": "files.problem_file",
    "make_problem": "files.python_values",
    "simulate": "simulation.day",
    "solve": "planning.planner",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
