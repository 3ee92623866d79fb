"""States a problem on its layout's graph, and refuses what distances and counting rule out.

For interchangeable robots that is all: a plan exists exactly when each connected component that
has a goal has a robot, and each has as many destinations as robots. Other robots may also block
each other's way for good, which only the search can prove. So can arcs that have no way back.
"""

from collections import Counter
from dataclasses import replace

from ms_star_ros.graph.instance import Instance, Job, Rights
from ms_star_ros.model.errors import Fault, InfeasibleError
from ms_star_ros.model.options import Objective
from ms_star_ros.model.problem import Problem, why_too_heavy
from ms_star_ros.planning.layouts import Layout
from ms_star_ros.search.completion import BlockedError, NoWayBackError


def state_instance(
    problem: Problem, layout: Layout, *, skip_unreachable: bool
) -> tuple[Instance, list[int], tuple[int, ...]]:
    """The instance, the goal of each of its jobs, and the goals that are left out of it.

    Raises InfeasibleError.
    """
    graph, components = layout.graph, layout.graph.components
    reaching: dict[int, set[int]] = {}
    for robot, start in enumerate(layout.starts):
        for component in graph.onward(start):
            reaching.setdefault(component, set()).add(robot)

    def takers(vertices: tuple[int, ...], rights: Rights) -> set[int]:
        near = reaching.get(int(components[vertices[0]]), set())
        if not graph.leads_through(vertices):
            return set()
        return near if rights is None else near & rights

    jobs = {
        goal: job
        for goal, job in enumerate(layout.jobs)
        if job and goal not in problem.off_map_goals
        if any(_can_end_after(problem, layout, job, at) for at in takers(job.vertices, job.robots))
    }
    skipped = tuple(goal for goal in range(len(layout.jobs)) if goal not in jobs)
    if skipped and not skip_unreachable:
        fault = Fault("goal", skipped[0])
        more = f" (and {len(skipped) - 1} more cannot be reached)" if len(skipped) > 1 else ""
        raise InfeasibleError(f"{_explain(problem, layout, fault)}{more}", fault)

    ends: dict[int, Rights] = {}
    usable = set()
    for index, (place, vertex) in enumerate(zip(problem.ends, layout.destinations, strict=True)):
        rights = problem.rights(place)
        if vertex is not None and takers((vertex,), rights):
            usable.add(index)
            known = ends.get(vertex, frozenset())
            ends[vertex] = None if known is None or rights is None else known | rights
    instance = Instance(
        layout.graph,
        tuple(layout.starts),
        tuple(jobs.values()),
        tuple(ends),
        tuple(ends.values()),
        Objective(problem.objective),
        may_rotate=layout.may_rotate,
        may_trade=not problem.has_orders,
        capacities=tuple(robot.capacity for robot in problem.robots),
        robot_graphs=layout.robot_graphs,
    )
    if problem.ends:
        _check_ends(problem, layout, instance, usable)
    if instance.is_plain:
        jobs = _without_repeats(jobs, instance)
        instance = replace(instance, jobs=tuple(jobs.values()), may_rotate=True)
    return instance, list(jobs), skipped


def blocked_refusal(
    problem: Problem, layout: Layout, goals: list[int], blocked: BlockedError
) -> InfeasibleError:
    """Words for the search's proof that robots block each other's way for good."""
    proved = layout.proves(None)
    if isinstance(blocked, NoWayBackError):
        deed = "do all goals" + " and get to a destination" * bool(problem.ends)
        message = f"the one-way rules leave {problem.name_robots(blocked.robots)} no way to {deed}"
        return InfeasibleError(message + ("" if proved else " on the lattice"), None, proved=proved)
    cause = f"{problem.name_robots(blocked.robots)} have no room to pass each other"
    cause += "" if proved else " on the lattice"
    if blocked.job is None:
        fault = Fault("robot", blocked.robots[0])
        message = f"{cause}, so they cannot all get to destinations that they may take"
    else:
        fault = Fault("goal", goals[blocked.job])
        message = f"{problem.describe(fault)} cannot be done by a robot that may take it: {cause}"
    return InfeasibleError(message, fault, proved=proved)


def _can_end_after(problem: Problem, layout: Layout, job: Job, robot: int) -> bool:
    """Or else it is not the job that keeps the robot from an end."""
    leads_through, last = layout.graph.leads_through, job.vertices[-1]
    ends = (at for end, at in enumerate(layout.destinations) if problem.may_end_at(robot, end))
    return (
        not problem.ends
        or leads_through((last, layout.starts[robot]))
        or any(at is not None and leads_through((last, at)) for at in ends)
    )


def _without_repeats(jobs: dict[int, Job], instance: Instance) -> dict[int, Job]:
    """Plain goals on one vertex are one job, and those on a start are done already."""
    goal_at = {job.vertices[0]: goal for goal, job in jobs.items()}
    starts = set(instance.starts)
    return {goal: jobs[goal] for vertex, goal in goal_at.items() if vertex not in starts}


def _check_ends(problem: Problem, layout: Layout, instance: Instance, usable: set[int]) -> None:
    # Where arcs lead from one component to another, only the count of all ends says anything.
    components = layout.graph.components * instance.is_reversible
    of_robots = components[layout.starts].tolist()
    of_ends = components[list(instance.destinations)].tolist()
    robots_in, ends_in = Counter(of_robots), Counter(of_ends)
    for robot, component in reversed(list(enumerate(of_robots))):
        if ends_in[component] < robots_in[component]:
            fault = Fault("robot", robot)
            message = (
                f"{problem.describe(fault)} has no destination left: its part of the map has "
                f"{robots_in[component]} robot(s) and {ends_in[component]} usable destination(s)"
            )
            raise InfeasibleError(message + _lost_destination(problem, layout, usable), fault)
    if group := instance.robots_short_of_destinations():
        names = problem.name_robots(group)
        message = f"{names} may end at only {len(group) - 1} usable destination(s) between them"
        if len(group) == 1:
            message = f"no usable destination allows {names}"
        fault = Fault("robot", group[-1])
        raise InfeasibleError(message + _lost_destination(problem, layout, usable), fault)


def _explain(problem: Problem, layout: Layout, fault: Fault) -> str:
    words = why_too_heavy(problem.places(fault.role)[fault.index], problem.robots)
    return f"{problem.describe(fault)} {words or layout.why_unreachable(fault)}"


def _lost_destination(problem: Problem, layout: Layout, usable: set[int]) -> str:
    """Why the first destination that does not count does not, if there is one."""
    seen = set()
    for index, place in enumerate(problem.ends):
        fault = Fault("destination", index)
        if place.position in seen:
            return f"; {problem.describe(fault)} coincides with another"
        if index not in usable:
            return f"; {_explain(problem, layout, fault)}"
        seen.add(place.position)
    return ""
