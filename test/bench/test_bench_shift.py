"""A short shift: the planner's logic and the dispatcher's together, in simulated time."""

from ms_star_ros.bench.missions import Ground
from ms_star_ros.bench.shift.orders import random_orders
from ms_star_ros.bench.shift.run import Shift
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.model.worlds import Floor
from ms_star_ros.simulation.fleet import SimulatedFleet
from ms_star_ros.simulation.robot import Delays
from support.missions import rooms


def test_each_delivery_ends_once_with_no_contact_and_no_hold():
    floor = Floor(rooms().grid, speed=1.0)
    ground = Ground(floor)
    starts, settings = ground.mission(4, 0, seed=1).robots, PlannerSettings(speed=1.0)
    fleet = SimulatedFleet(floor, starts, Delays(0.3, 0.02, 2), seed=1, planner_settings=settings)
    figures = Shift(fleet, random_orders(ground, 15, per_hour=900, seed=1), seed=1).run()
    assert (figures.not_ended_once, figures.stops_not_reached, fleet.replans) == (0, 0, [])
    assert figures.least_gap > 2 * floor.robot_radius - 0.005
    assert figures.ends["DONE"] > 10
