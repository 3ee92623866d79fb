"""What the planner says on /diagnostics: what it waits for, or its last outcome."""

from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.ros.diagnostics import ERROR, OK, WARN, Health
from ms_star_ros.ros.planner.desk import Desk


def assess(desk: Desk, last: Plan | None, *, recovering: bool) -> Health:
    values = _values(desk, last)
    if desk.search:
        return Health(OK, "planning", values)
    missing = desk.situation.missing(desk.wishes.applied_to(desk.mission))
    remarks = [f"{last.status}: {last.message}"] if last else []
    if missing:
        remarks.append(f"waiting for {' and '.join(missing)}")
    elif recovering:
        remarks.append("waiting until discovery_time for a dispatcher that has a mission")

    if last and last.status in (Status.INFEASIBLE, Status.TIMEOUT, Status.INVALID):
        level = ERROR
    elif missing or (last and (last.skipped_goals or not last.found)):
        level = WARN
    else:
        level = OK
    return Health(level, "; ".join(remarks) or "ready", values)


def _values(desk: Desk, last: Plan | None) -> dict[str, object]:
    goals = desk.mission.goals
    values: dict[str, object] = {
        "robots": len(desk.situation.members(desk.mission)),
        "unavailable_robots": ", ".join(desk.mission.unavailable),
        "goals": len(goals.all) if goals else 0,
        "goals_left": len(goals.unvisited()) if goals else 0,
    }
    if last:
        values["status"] = last.status
    if last and last.found:
        values |= {"cost": last.cost, "lower_bound": last.lower_bound, "seconds": last.seconds}
    return values
