"""Bad input, impossible missions, and the robot or place that is to blame."""

from dataclasses import dataclass
from typing import Literal

Role = Literal["robot", "goal", "destination"]


@dataclass(frozen=True)
class Fault:
    """Points at one entry of a problem's robots, goals or destinations."""

    role: Role
    index: int


class ProblemError(ValueError):
    """The input is wrong or ambiguous. The message is one sentence that names the cause."""

    def __init__(self, message: str, fault: Fault | None = None) -> None:
        super().__init__(message)
        self.fault = fault


class InfeasibleError(Exception):
    """The mission is well formed but cannot be done. Callers see it as a plan's status.

    A refusal that is not `proved` may be a limit of the planner, and its status is a timeout.
    """

    def __init__(self, message: str, fault: Fault | None = None, *, proved: bool = True) -> None:
        super().__init__(message)
        self.fault = fault
        self.proved = proved
