"""Goals, their visits, and the checkpoint that keeps them."""

import pytest

from ms_star_ros.mission.checkpoint import restore_mission
from ms_star_ros.mission.goals import Goal, Goals
from ms_star_ros.mission.naming import FramedPlace
from ms_star_ros.model.errors import ProblemError


def test_reaching_the_place_that_a_goal_was_moved_to_visits_it():
    goals = Goals([Goal(FramedPlace((0, 0))), Goal(FramedPlace((5, 0)))])
    goals.visit([(0.45, 0)], 0.25)
    assert len(goals.unvisited()) == 2
    goals.note_move(goals.all[0], (0.4, 0))
    goals.visit([(0.45, 0)], 0.25)
    assert goals.unvisited() == goals.all[1:]


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"digests": ["", ""], "visited": [[1]]}'])
def test_a_foreign_checkpoint_is_refused(text):
    with pytest.raises(ProblemError, match="checkpoint"):
        restore_mission(text, (), ())
