"""A day on cells or a graph, on which all robots take each step together."""

import math
from collections.abc import Callable
from dataclasses import replace

from ms_star_ros.graph.graph import Path
from ms_star_ros.graph.instance import Instance, Job
from ms_star_ros.graph.one_way import UndecidedError
from ms_star_ros.graph.visits import Orders, Visit, done_steps, visits_along
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.options import Options
from ms_star_ros.search.completion import BlockedError
from ms_star_ros.search.incumbent import Solution
from ms_star_ros.search.orders.outlook import Horizon, Outlook, look_ahead
from ms_star_ros.search.orders.routing import TimedRouting
from ms_star_ros.search.orders.spreading import waiting_places

_USUAL = Horizon()
# With all jobs known from the start, each plan has only the last one's delays to make up for.
_ALL_KNOWN = Horizon(rounds=50)


def rolling_solution(instance: Instance, options: Options, deadline: Deadline) -> Solution:
    """Routes a few jobs ahead at a time, which keeps a queue shorter than whole tours do.

    For an instance with no loads. Raises StoppedError.
    """
    day = LockStepDay(instance, options, 0, _ALL_KNOWN, math.ceil(len(instance.starts) / 4))
    day.run(lambda *_: None, deadline)
    return Solution(day.paths, [[at.goal for at in own if not at.stop] for own in day.visits])


class LockStepDay:
    """It learns of each job `notice` steps before its release. Times are steps since the start.

    `paths` and `visits` are what each robot has done so far. Unless there is news, it plans
    again when `stride` more jobs are done.
    """

    def __init__(
        self,
        instance: Instance,
        options: Options,
        notice: int,
        horizon: Horizon = _USUAL,
        stride: int = 1,
    ) -> None:
        self.paths: list[Path] = [[start] for start in instance.starts]
        self.visits: list[list[Visit]] = [[] for _ in instance.starts]
        self._instance, self._options, self._horizon = instance, options, horizon
        self._stride = stride
        news = ((max(job.release - notice, 0), index) for index, job in enumerate(instance.jobs))
        self._unknown = sorted(news, reverse=True)
        self._open: dict[int, Job] = {}  # what is left of each
        self._demand: list[int] = []
        self._orders: Orders = [[] for _ in instance.starts]
        self._ahead: list[Path] = []

    @property
    def now(self) -> int:
        return len(self.paths[0]) - 1

    @property
    def done(self) -> int:
        return len(self._instance.jobs) - len(self._open) - len(self._unknown)

    def run(
        self, on_progress: Callable[[float, int], None], deadline: Deadline | None = None
    ) -> None:
        """`on_progress` gets the time and the jobs done. Raises BlockedError and StoppedError.

        With no `deadline` for them all, each plan has the time limit.
        """
        while True:
            while self._unknown and self._unknown[-1][0] <= self.now:
                index = self._unknown.pop()[1]
                self._open[index] = self._instance.jobs[index]
                self._demand.append(self._open[index].vertices[0])
            is_last = not (self._open or self._unknown)
            try:
                self._plan_and_drive(deadline or Deadline(self._options.time_limit))
            except BlockedError as blocked:
                job = None if blocked.job is None else list(self._open)[blocked.job]
                raise BlockedError(blocked.robots, job) from None
            on_progress(self.now, self.done)
            if is_last:
                return

    def _plan_and_drive(self, deadline: Deadline) -> None:
        now, numbers = self.now, list(self._open)
        jobs = tuple(
            replace(at, since=at.since - now, due=at.due - now) for at in self._open.values()
        )
        instance = replace(self._instance, starts=tuple(path[-1] for path in self.paths), jobs=jobs)
        position = {number: index for index, number in enumerate(numbers)}
        orders = [[position[number] for number in order] for order in self._orders]
        outlook = look_ahead(instance, orders, self._horizon, deadline, seed=now)
        if len(outlook.schedule.done()) < len(jobs):
            raise UndecidedError
        paths, routed = self._route(instance, outlook, deadline)
        assert routed is not None
        tours = [list(visits_along(*tour, jobs)) for tour in zip(paths, routed, strict=True)]
        news = self._unknown[-1][0] - now if self._unknown else math.inf
        done = sorted(done_steps(paths, routed, jobs).values())[: self._stride][-1:]
        until = min(news, outlook.review_in, *done)
        steps = max(map(len, paths)) - 1 if until == math.inf else math.ceil(until)
        whole = outlook.schedule.orders if routed == outlook.orders else routed
        self._orders = [[numbers[index] for index in order] for order in whole]
        for robot, (path, tour) in enumerate(zip(paths, tours, strict=True)):
            self.paths[robot] += (path + path[-1:] * steps)[1 : steps + 1]
            for visit in (visit for visit in tour if visit.step <= steps):
                self._note(robot, visit._replace(goal=numbers[visit.goal], step=now + visit.step))
        self._ahead = [path[steps:] or path[-1:] for path in paths]

    def _route(self, instance: Instance, outlook: Outlook, deadline: Deadline) -> Solution:
        schedule = outlook.schedule
        ends = schedule.ends(deadline)
        idle = [robot for robot, calls in enumerate(schedule.calls) if not calls]
        if self._demand and self._unknown and not instance.destinations:
            standing = [instance.starts[robot] for robot in idle]
            places = waiting_places(instance.graph, self._demand, standing, deadline)
            # Neither of two robots that would end in one place has a reason to give way.
            lasts = {instance.jobs[own[-1]].vertices[-1] for own in outlook.orders if own}
            for robot, place in zip(idle, places, strict=True):
                ends[robot] = ends[robot] if place in lasts else place
        routing = TimedRouting(
            instance,
            outlook.orders,
            ends,
            deadline,
            done=schedule.done(),
            paths=self._ahead,
            later=outlook.later,
            vacating=outlook.routed.followed(),
            seed=self.now,
        )
        return routing.quick_solution(self._options.memory_limit)

    def _note(self, robot: int, visit: Visit) -> None:
        """The robot has begun this stay, or gone on with it, and may have finished it."""
        job, whole = self._open[visit.goal], self._instance.jobs[visit.goal]
        stop, made = len(whole.stays) - len(job.stays), self.visits[robot]
        if not (made and made[-1][:2] == (visit.goal, stop)):
            made.append(Visit(visit.goal, stop, visit.step, whole.stays[stop]))
        rest = replace(job, robots=frozenset([robot]), begun=True)
        if (left := visit.step + visit.stay - self.now) > 0:
            self._open[visit.goal] = replace(rest, stays=(left, *job.stays[1:]))
            return
        self._open[visit.goal] = replace(rest, vertices=job.vertices[1:], stays=job.stays[1:])
        if job.load or len(job.stays) == 1:
            self._orders[robot].remove(visit.goal)
        if len(job.stays) == 1:
            del self._open[visit.goal]
