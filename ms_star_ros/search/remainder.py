"""What is left of an instance in a state of MS*, as an instance of its own."""

from dataclasses import replace

from ms_star_ros.graph.instance import Instance, Job, Rights
from ms_star_ros.graph.one_way import drivable_orders
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.states import State


def remainder(instance: Instance, state: State) -> tuple[Instance, list[int]]:
    """Its robots are the active ones. The list says which job each of its own is."""
    active = state.active_robots

    def renumbered(rights: Rights) -> Rights:
        if rights is None:
            return None
        return frozenset(index for index, robot in enumerate(active) if robot in rights)

    jobs = {
        index: job if job.robots is None else replace(job, robots=renumbered(job.robots))
        for index, job in enumerate(instance.jobs)
        if not state.claimed >> index & 1
    }
    for index, robot in enumerate(active):
        if duty := state.steps[robot].duty:
            job = instance.jobs[duty.job]
            stays = (job.stays[duty.stop] - duty.waited, *job.stays[duty.stop + 1 :])
            jobs[duty.job] = Job(job.vertices[duty.stop :], stays, frozenset([index]), begun=True)
    taken = {step.vertex for step in state.steps if step.finishes}
    rights = instance.destination_robots or (None,) * len(instance.destinations)
    ends = {
        vertex: renumbered(robots)
        for vertex, robots in zip(instance.destinations, rights, strict=True)
        if vertex not in taken
    }
    left = replace(
        instance,
        starts=tuple(state.steps[robot].vertex for robot in active),
        jobs=tuple(jobs.values()),
        destinations=tuple(ends),
        destination_robots=tuple(ends.values()),
        may_trade=instance.is_plain,
        robot_graphs=tuple(map(instance.graph_of, active)),
    )
    return left, list(jobs)


def has_tours(instance: Instance, deadline: Deadline) -> bool:
    """Robots that have finished may leave a job or a destination to nobody."""
    return (
        bool(instance.starts)
        and all(instance.takers(job.vertices[0], job.robots) for job in instance.jobs)
        and not instance.robots_short_of_destinations()
        and all(instance.graph.leads_through(job.vertices) for job in instance.jobs)
        and (instance.is_reversible or drivable_orders(instance, deadline) is not None)
    )
