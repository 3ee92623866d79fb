"""A bound that tours alone cannot give: stays on one vertex must follow each other."""

from collections import Counter

from ms_star_ros.graph.instance import Instance
from ms_star_ros.model.deadline import Deadline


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
