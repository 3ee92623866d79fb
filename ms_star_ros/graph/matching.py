"""Whether each robot can have a place of its own."""

from collections.abc import Sequence


def unmatched_group(choices: Sequence[Sequence[int]]) -> list[int]:
    """Some robots that have one place too few between them, or none if all can be matched."""
    holder: dict[int, int] = {}
    held: dict[int, int] = {}
    for newcomer in range(len(choices)):
        group, wanted_by, free = [newcomer], dict[int, int](), None
        for robot in group:  # a breadth-first search for an augmenting path
            fresh = [place for place in choices[robot] if place not in wanted_by]
            wanted_by.update(dict.fromkeys(fresh, robot))
            free = next((place for place in fresh if place not in holder), None)
            if free is not None:
                break
            group += [holder[place] for place in fresh]
        if free is None:
            return sorted(group)
        while free is not None:
            robot = holder[free] = wanted_by[free]
            given_up = held.get(robot)
            held[robot], free = free, given_up
    return []
