"""Two threads get the same news at the same points of their work, however they are scheduled."""

import random
import time

import pytest

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.turns import Turns


class Worker:
    """Its news is its work so far. Its steps are the same each time, but not their times."""

    def __init__(self, seed, longest_step, longest_seconds=0.0):
        self.received, self.work = [], 0
        self._steps, self._durations = random.Random(seed), random.Random(longest_seconds)
        self._longest_step, self._longest_seconds = longest_step, longest_seconds

    def news(self):
        return self.work

    def learn(self, news):
        self.received.append((self.work, news))

    def step(self, deadline):
        time.sleep(self._durations.random() * self._longest_seconds)
        work = self._steps.randrange(self._longest_step)
        self.work += work
        deadline.check(work)

    def run(self, deadline):
        while True:
            self.step(deadline)


def received(overlaps, callers_seconds, tasks_seconds):
    caller, task = Worker(1, 3_000_000, callers_seconds), Worker(2, 900_000, tasks_seconds)
    deadline = Deadline()
    with Turns(caller, task, deadline, lambda: overlaps) as turns:
        for _ in range(2):
            for _ in range(40):
                caller.step(deadline)
            turns.pause()
            assert task.work >= caller.work - 8_000_000
            enough = task.work + 5_000_000
            turns.yield_until(lambda enough=enough: task.work > enough)
    return caller.received, task.received


def test_the_news_does_not_depend_on_which_thread_is_faster():
    in_turns = received(False, 0, 0)
    assert min(map(len, in_turns)) > 20
    assert received(True, 0.002, 0) == in_turns
    assert received(True, 0, 0.001) == in_turns


def test_an_error_of_the_task_is_raised_to_the_caller():
    caller, task, deadline = Worker(1, 1000), Worker(2, 0), Deadline()
    with pytest.raises(ValueError, match="empty range"), Turns(caller, task, deadline, bool):
        deadline.check(1_000_000)
