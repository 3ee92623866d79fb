"""The tree of frames behind `pose_type: TF`."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.transforms import Transform, TransformTree

at = Transform.on_floor


def random_transform(random):
    rotation = random.normal(size=4)
    return Transform(tuple(random.uniform(-5, 5, 3)), tuple(rotation / np.linalg.norm(rotation)))


def matrix(transform):
    result = np.eye(4)
    result[:3, :3] = Rotation.from_quat(transform.rotation).as_matrix()
    result[:3, 3] = transform.translation
    return result


def test_any_two_frames_of_a_tree_are_linked_as_matrices_say():
    random, tree, in_root = np.random.default_rng(1), TransformTree(), {"0": np.eye(4)}
    for child in range(1, 12):
        parent, pose = str(random.integers(child)), random_transform(random)
        tree.add(parent, str(child), pose, None)
        in_root[str(child)] = in_root[parent] @ matrix(pose)
    for frame in in_root:
        for reference in in_root:
            expected = np.linalg.inv(in_root[reference]) @ in_root[frame]
            assert matrix(tree.lookup(frame, reference)[0]) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(8))
def test_a_link_that_is_dated_ahead_is_taken_at_the_time_of_the_slowest(seed):
    random, tree = np.random.default_rng(seed), TransformTree()
    early, late = random_transform(random), random_transform(random)
    tree.add("map", "odom", late, 6.0)
    tree.add("map", "odom", early, 5.0)
    tree.add("odom", "base_link", Transform(), 5.25)
    pose, stamp = tree.lookup("base_link", "/map")
    turn = Slerp([5, 6], Rotation.from_quat([early.rotation, late.rotation]))(5.25)
    shift = 0.75 * np.array(early.translation) + 0.25 * np.array(late.translation)
    assert stamp == 5.25
    assert matrix(pose) == pytest.approx(matrix(Transform(shift, turn.as_quat())))


def test_a_clock_that_is_set_back_starts_afresh():
    tree = TransformTree()
    tree.add("map", "base_link", at(1, 0, 0), 500.0)
    tree.add("map", "base_link", at(2, 0, 0), 499.9)
    assert tree.lookup("base_link", "map") == (at(1, 0, 0), 500.0)
    tree.add("map", "base_link", at(3, 0, 0), 0.1)
    assert tree.lookup("base_link", "map") == (at(3, 0, 0), 0.1)


def test_a_robots_tree_reaches_into_the_shared_one():
    shared = TransformTree()
    own = TransformTree(shared)
    own.add("map", "base_link", at(1, 0, 0), 1.0)
    assert own.lookup("base_link", "site") is None
    shared.add("site", "map", at(0, 5, math.pi / 2), None)
    pose, _ = own.lookup("base_link", "site")
    assert (*pose.translation, pose.yaw) == pytest.approx((0, 6, 0, math.pi / 2))
    assert shared.lookup("base_link", "site") is None


def test_frames_in_a_ring_link_nothing_else():
    tree = TransformTree()
    tree.add("a", "b", Transform(), 1.0)
    tree.add("b", "a", Transform(), 1.0)
    assert tree.lookup("a", "map") is None


@pytest.mark.parametrize(
    ("parent", "pose"),
    [
        ("", Transform()),
        ("odom", Transform()),
        ("map", at(math.nan, 0, 0)),
        ("map", Transform(rotation=(0, 0, 0, 0))),
        ("map", Transform(rotation=(0, 0, math.nan, 1))),
    ],
)
def test_a_senseless_transform_is_refused_and_the_last_one_holds(parent, pose):
    tree = TransformTree()
    tree.add("map", "odom", at(1, 2, 0), 1.0)
    with pytest.raises(ProblemError, match="odom"):
        tree.add(parent, "odom", pose, 2.0)
    assert tree.lookup("odom", "map") == (at(1, 2, 0), 1.0)
