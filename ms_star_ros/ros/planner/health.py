"""What the planner says on /diagnostics: what it waits for, or its last outcome."""

from ms_star_ros.mission.manager import MissionManager
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.ros.diagnostics import ERROR, OK, WARN, Health


def assess(manager: MissionManager, last: Plan | None, *, recovering: bool) -> Health:
    values = _values(manager, last)
    if manager.run:
        return Health(OK, "planning", values)
    missing = manager.site.missing(manager.lists.applied_to(manager.mission))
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


def _values(manager: MissionManager, last: Plan | None) -> dict[str, object]:
    goals = manager.mission.goals
    values: dict[str, object] = {
        "robots": len(manager.site.fleet.members(manager.mission)),
        "unavailable_robots": ", ".join(manager.mission.unavailable),
        "goals": len(goals.all) if goals else 0,
        "goals_left": len(goals.unvisited()) if goals else 0,
    }
    if last:
        values["status"] = last.status
    if last and last.found:
        values |= {"cost": last.cost, "lower_bound": last.lower_bound, "seconds": last.seconds}
    return values
