"""Conflict-free tours for a fleet, at least total cost and with a proof.

The names in `__all__` are the public API. Every module below is private.
"""

from pkgutil import extend_path

# Lets a checkout on sys.path find the installed messages and the compiled module.
__path__ = extend_path(__path__, __name__)

from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.model.problem import Problem

__version__ = "0.1.0"
__all__ = ["Plan", "Problem", "ProblemError", "Status"]
