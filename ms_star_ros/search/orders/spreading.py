"""Where idle robots should wait, so that the next order finds one near by."""

from collections.abc import Sequence

import numpy as np

from ms_star_ros.graph.graph import Graph
from ms_star_ros.model.deadline import Deadline

# So many of the latest orders stand for those to come.
_SAMPLE = 100
# A step to a waiting place must bring the next order this much nearer, on average.
_DRIVING = 0.02


def waiting_places(
    graph: Graph, demand: Sequence[int], idle: Sequence[int], deadline: Deadline
) -> list[int]:
    """A vertex for each robot that stands at one of `idle`. `demand` is where orders have begun.

    In turn, each robot takes the place that best serves what the others do not.
    """
    sample = list(demand[-_SAMPLE:])
    places = list(dict.fromkeys([*idle, *sample]))
    to_orders = graph.distance_table(sample, places, deadline).clip(max=graph.size)
    from_robots = graph.distance_table(places, idle, deadline)
    chosen = list(range(len(idle)))
    for robot in range(len(idle)):
        others = chosen[:robot] + chosen[robot + 1 :]
        served = to_orders[:, others].min(axis=1, initial=np.inf, keepdims=True)
        costs = np.minimum(to_orders, served).mean(axis=0) + _DRIVING * from_robots[:, robot]
        costs[others] = costs[graph.components[places] != graph.components[idle[robot]]] = np.inf
        chosen[robot] = int(costs.argmin())
    return [places[index] for index in chosen]
