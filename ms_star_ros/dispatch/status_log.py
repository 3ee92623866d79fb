"""What is worth a line in the log: each fault, and each wait that lasts."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ms_star_ros.dispatch.status import FleetState, FleetStatus, RobotState, RobotStatus

# Seconds that a wait for another robot must last, and a hold, to be logged.
LONG_WAIT, BRIEF_HOLD = 3.0, 1.0


class Line(NamedTuple):
    """It is logged once it has held for so many seconds."""

    text: str
    is_warning: bool = False
    after: float = 0.0


class StatusLog:
    def __init__(self) -> None:
        self._since: dict[Line, float] = {}
        self._logged: set[Line] = set()
        self._advised: set[tuple[str, str]] = set()
        self._faulty: set[str] = set()

    def news(self, status: FleetStatus, troubles: Mapping[str, str], now: float) -> list[Line]:
        """`troubles` says what is wrong with each robot's controller, or else with an input."""
        lines = list(_fleet_lines(status))
        for name, robot in status.robots.items():
            lines += _robot_lines(name, robot)
            advice = name, re.sub(r"\d", "", robot.advice)  # once, whatever its figures
            if robot.advice and advice not in self._advised:
                self._advised.add(advice)
                lines.append(Line(f"{name} {robot.advice}", is_warning=True))
        for name, trouble in troubles.items():
            if trouble:
                lines.append(Line(f"{name}: {trouble}" if name else trouble, is_warning=True))
        faulty = {name for name, robot in status.robots.items() if robot.message}
        back = (self._faulty - faulty) & status.robots.keys()
        lines += [Line(f"{name} is in service again") for name in sorted(back)]
        self._faulty = faulty

        self._since = {line: self._since.get(line, now) for line in lines}
        due = [line for line, since in self._since.items() if now - since >= line.after]
        news, self._logged = [line for line in due if line not in self._logged], set(due)
        return news


def _fleet_lines(status: FleetStatus) -> Iterator[Line]:
    if status.state is FleetState.HOLDING:
        yield Line(status.message, is_warning=True, after=BRIEF_HOLD)
    elif status.state is FleetState.IDLE:
        yield Line("waiting for a plan on mission_plan")
    elif status.state is FleetState.PAUSED:
        yield Line("paused: all robots stand until resume is called")
    else:
        yield Line(status.message, is_warning=status.needs_attention)
    if status.trouble:
        yield Line(f"{status.trouble}; no robot leaves a stop meanwhile", is_warning=True)


def _robot_lines(name: str, robot: RobotStatus) -> Iterator[Line]:
    if robot.message:
        yield Line(f"{name} {robot.message}", is_warning=True)
    elif robot.state is RobotState.WAITING and robot.waiting_for:
        yield Line(f"{name} waits for {robot.waiting_for}", after=LONG_WAIT)
    elif stop := robot.stop:
        until = "until finish_stop is called" if stop.confirm else f"for {stop.stay:g} s"
        yield Line(f"{name} stands at stop {stop.number} of {stop.goal_name or 'a goal'} {until}")
