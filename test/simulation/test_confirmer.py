from ms_star_ros.fleet.messages import GoalProgress, StopState
from ms_star_ros.simulation.confirmer import Confirmer


def waiting(number):
    return GoalProgress(number, f"goal_{number}", "ada", 0, StopState.AT_STOP)


def test_a_stop_is_confirmed_after_the_delay_and_again_if_it_still_waits():
    confirmer, goals = Confirmer(2.0, 0.0, 0), [waiting(1), GoalProgress(2, "under_way", "bob", 1)]
    calls = [confirmer.confirmations(goals, now) for now in (10, 11.9, 12, 12.5, 13)]
    assert calls == [[], [], [("goal_1", True)], [], [("goal_1", True)]]


def test_a_seed_fixes_which_stops_fail():
    def outcomes(seed):
        calls = Confirmer(0.0, 0.25, seed).confirmations(map(waiting, range(400)), 0)
        return [succeeded for _, succeeded in calls]

    assert outcomes(1) == outcomes(1) != outcomes(2)
    assert 70 < outcomes(1).count(False) < 130
