"""Who gets which goal of a running mission. The floor is a line."""

import numpy as np

from ms_star_ros.mission.solver.assignment import AGEING, LEAST_GAIN, Workload, assign_soonest


def assign(robots, goals, tours=None, ages=None, begun=(), capacity=100, duration=0.0):
    travel = np.abs(np.subtract.outer([*robots, *goals], goals)).astype(float)
    allowed = np.ones((len(robots), len(goals)), bool)
    ages, durations = np.array(ages or [0] * len(goals)), np.full(len(goals), duration)
    tours = tours or [[] for _ in robots]
    return assign_soonest(Workload(travel, durations, allowed, ages, tours, begun, capacity))


def test_a_robot_that_is_about_to_finish_nearby_beats_an_idle_one_far_away():
    assert assign([0, 100], [5, 10], tours=[[0], []], begun=[0]) == [[0, 1], []]


def test_a_goal_passes_to_another_robot_only_for_a_real_gain():
    assert assign([0, 50 + 50 - LEAST_GAIN + 1], [50], tours=[[0], []]) == [[0], []]
    assert assign([0, 50 + 50 - LEAST_GAIN - 1], [50], tours=[[0], []]) == [[], [0]]


def test_a_tour_keeps_its_order_and_takes_in_a_goal_on_its_way():
    assert assign([0], [30, 10, 20], tours=[[0, 1]]) == [[2, 0, 1]]
    assert assign([0], [30, 10, 20], tours=[[0, 1]], begun=[0])[0][0] == 0


def test_new_goals_nearby_put_a_far_one_off_only_for_so_long():
    assert assign([0], [100, 1], ages=[50 / AGEING, 0], capacity=1) == [[1]]
    assert assign([0], [100, 1], ages=[100 / AGEING, 0], capacity=1) == [[0]]


def test_full_tours_lose_no_goal_and_leave_no_robot_idle():
    assert assign([0, 900], [1, 2, 3, 4], tours=[[0, 1], []], capacity=2) == [[0, 1], [3]]


def test_random_workloads_place_each_goal_at_most_once_and_drop_none_that_was_assigned():
    random = np.random.default_rng(0)
    for _ in range(200):
        robots, goals = random.uniform(0, 100, 3).tolist(), random.uniform(0, 100, 12).tolist()
        ages = random.uniform(0, 500, 12).tolist()
        tours = assign(robots, goals, [[0, 1, 2], [3], []], ages, [0], capacity=8, duration=20)
        placed = [goal for tour in tours for goal in tour]
        assert len(set(placed)) == len(placed) >= 8
        assert set(placed) >= {0, 1, 2, 3}
        assert tours[0][0] == 0
