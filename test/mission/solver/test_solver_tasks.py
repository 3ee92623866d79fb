"""What is sent to the solver's process."""

import pickle

import numpy as np

from ms_star_ros.mission.solver.blockage import Blockage, rest_of
from ms_star_ros.mission.solver.protocol import Packer
from ms_star_ros.mission.solver.tasks import Solve
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import RobotPlan
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor, OccupancyGrid

OUT_AND_BACK = RobotPlan((), (0,), None, ((0, 1, 1), (8, 5, 1), (16, 1, 1)), (0, 0, 0), (1,))


def floor_with(*cells):
    values = np.zeros((40, 120), np.int8)
    for x, y in cells:
        values[y, x] = 100
    return Floor(OccupancyGrid(values, 0.05))


def test_a_visit_tells_the_way_out_from_the_way_back():
    assert rest_of(OUT_AND_BACK, (3, 1), [False])[:, 0].max() == 5
    assert rest_of(OUT_AND_BACK, (3, 1), [True])[:, 0].max() < 3.5


def test_only_new_obstacles_ahead_block_a_plan():
    dock, elsewhere, ahead = (18, 20), (60, 2), (60, 22)

    def blocks(*cells):
        floors = floor_with(dock), floor_with(dock, *cells)
        return Blockage(*floors, Options(), {"a": OUT_AND_BACK}, {"a": (1, 1)}, [False]).exists()

    assert not blocks(elsewhere)
    assert blocks(ahead)


def test_an_unchanged_map_is_not_sent_to_the_solver_again():
    packer, unpacker = Packer(), Packer()
    sizes = []
    for floor in (floor_with(), floor_with(), floor_with((1, 1)), floor_with()):
        sent = pickle.dumps(packer.pack(Solve(Problem(floor, (Place((1, 1), "a"),)), Options())))
        assert unpacker.unpack(pickle.loads(sent)).problem.world.grid.same_as(floor.grid)
        sizes.append(len(sent) > floor.grid.values.size)
    assert sizes == [True, False, True, True]
