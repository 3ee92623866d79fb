"""Zones, speeds and chargers for a random day."""

import cmath
import random
from dataclasses import replace

from ms_star_ros.model.battery import Battery
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.errors import InfeasibleError
from ms_star_ros.model.options import Options
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor, Point
from ms_star_ros.model.zones import Zone
from ms_star_ros.planning.feasibility import state_instance
from ms_star_ros.planning.planner import Planner

_TRIES = 5
_BATTERY = Battery(runtime=900, charge_time=60)


def random_area(dice: random.Random, centre: Point) -> tuple[tuple[Point, ...], complex]:
    """A rectangle, which may lie askew, and the direction of one of its sides."""
    along = cmath.rect(1, dice.choice([0, 0, dice.uniform(0, 1.5)])) * 1j ** dice.randrange(4)
    half = complex(dice.uniform(0.4, 1.5), dice.uniform(0.4, 1.5))
    corners = (
        complex(*centre) + along * at for at in (half, -half.conjugate(), -half, half.conjugate())
    )
    return tuple((corner.real, corner.imag) for corner in corners), along


def with_rules(drawn: Problem, dice: random.Random) -> Problem:
    """Some robots are slow. Its one-way zones leave every robot a way to each goal and back."""
    floor = drawn.world
    assert isinstance(floor, Floor)
    shares = (dice.choice([1, 1, 0.6, 0.33]) for _ in drawn.robots)
    robots = (
        replace(at, speed=floor.speed * share)
        for at, share in zip(drawn.robots, shares, strict=True)
    )
    slow = Zone("slow", random_area(dice, drawn.goals[0].point)[0], speed=dice.choice([0.1, 0.3]))
    problem = replace(drawn, world=(floor := replace(floor, zones=(slow,))), robots=tuple(robots))
    for number in range(_TRIES):
        area, along = random_area(dice, dice.choice(drawn.goals).point)
        ruled = replace(
            floor, zones=(*floor.zones, Zone(f"lane_{number}", area, (along.real, along.imag)))
        )
        if _is_connected(tried := replace(problem, world=ruled)):
            problem, floor = tried, ruled
    return problem


def with_chargers(drawn: Problem, dice: random.Random) -> Problem:
    """They are where goals may be too, and most have docks. Some robots are low."""
    chargers = []
    for number, goal in enumerate(dice.sample(drawn.goals, dice.randint(2, 3))):
        name, room = f"charger_{number}", dice.choice([0, 0.3, 0.6])
        dock_id, heading = name if room else "", dice.uniform(-3, 3)
        chargers.append(Place(goal.point, name, heading, room=room, dock_id=dock_id))
    robots = (replace(at, battery=_BATTERY, charge=dice.uniform(0.3, 0.9)) for at in drawn.robots)
    return replace(drawn, robots=tuple(robots), chargers=tuple(chargers))


def _is_connected(problem: Problem) -> bool:
    try:
        layout = Planner().layout(problem, Options(goal_tolerance=0), Deadline())
        instance = state_instance(problem, layout, skip_unreachable=False)[0]
    except InfeasibleError:
        return False
    return len(set(instance.graph.components[[*instance.starts, *instance.goals]])) == 1
