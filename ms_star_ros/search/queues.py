"""What tours alone do not show: stays on one vertex must follow each other."""

from collections import Counter

from ms_star_ros.graph.instance import Instance
from ms_star_ros.model.deadline import Deadline

# A hub has at least so many stays, and this share of all jobs makes one there.
_LEAST_STAYS, _LEAST_SHARE = 30, 0.25


def has_a_hub(instance: Instance) -> bool:
    """Whether tours for the makespan would bring the robots to one stop in crowds."""
    if not (instance.makespan and instance.is_reversible) or instance.has_orders:
        return False
    stops = (zip(job.vertices, job.stays, strict=True) for job in instance.jobs)
    stays = Counter(vertex for own in stops for vertex, stay in own if stay)
    return max(stays.values(), default=0) >= max(_LEAST_STAYS, _LEAST_SHARE * len(instance.jobs))


def queue_bound(instance: Instance, deadline: Deadline) -> float:
    """The robot that stays there last has taken a step for each wait of the others."""
    waits: Counter[int] = Counter()
    for job in instance.jobs:
        for vertex, stay in zip(job.vertices, job.stays, strict=True):
            waits[vertex] += stay
    if not (instance.graph.has_unit_costs and any(waits.values())):
        return 0
    [(vertex, most)] = waits.most_common(1)
    return most + float(instance.graph.distance_table([vertex], instance.starts, deadline).min())
