"""The states of MS* with a clock and loads. A robot makes its calls, and then takes its step."""

from collections.abc import Iterator
from typing import Any

from ms_star_ros.graph.instance import Instance
from ms_star_ros.model.options import Objective
from ms_star_ros.search.incumbent import Solution
from ms_star_ros.search.states import Cargo, Duty, State, StateSpace, Step

Duties = tuple[Duty, ...]
_ROUNDING = 1e-9


class OrderSpace(StateSpace):
    """For `waiting`, a job's whole cost falls on the step with which its last stay begins."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.last_release = max((job.release for job in instance.jobs), default=0)
        # Where edges have costs of their own, the guide knows no times, and its policy may be slow.
        is_guided = instance.graph.has_unit_costs or not self.last_release
        self._coupled = 0 if is_guided else (1 << len(instance.starts)) - 1

    def start(self) -> State:
        """A robot that stands at the next stop of a job that it has begun is in its stay.

        That is unless the job may not begin yet.
        """
        jobs, steps, cost = self.instance.jobs, [], 0.0
        begun = [index for index, job in enumerate(jobs) if job.begun]
        for robot, vertex in enumerate(self.instance.starts):
            duties = tuple(Duty(index) for index in begun if jobs[index].allows(robot))
            calls = (at for at in self.next_calls(robot, duties, 0) if not jobs[at.job].release)
            held = tuple(call for call in calls if jobs[call.job].vertices[0] == vertex)[:1]
            cargo, waited = self._after_calls(Cargo(duties), held, 0)
            steps.append(Step(vertex, 0, False, cargo=cargo, calls=held))
            cost += waited * (self.instance.objective is Objective.WAITING)
        spent = (0.0,) * len(steps) * self.instance.makespan
        claimed = sum(1 << index for index in begun)
        return State(tuple(steps), claimed, spent, cost, collision_set=self._coupled)

    def after(self, state: State, steps: tuple[Step, ...]) -> State:
        later = super().after(state, steps)
        later.time, later.collision_set = state.time + 1, self._coupled
        return later

    def next_calls(self, robot: int, duties: Duties, open_jobs: int) -> list[Duty]:
        """The stops that the robot may make next. `open_jobs` is a mask of those not begun."""
        jobs = self.instance.jobs
        if exclusive := [duty for duty in duties if not jobs[duty.job].load]:
            return exclusive
        room = self.instance.capacity(robot) - sum(jobs[duty.job].load for duty in duties)
        return [
            *duties,
            *(
                Duty(index)
                for index, job in enumerate(jobs)
                if open_jobs >> index & 1 and job.allows(robot)
                if (job.load <= room + _ROUNDING if job.load else not duties or len(job.stays) == 1)
            ),
        ]

    def duties_after(self, duties: Duties, call: Duty) -> Duties:
        goes_on = call.stop + 1 < len(self.instance.jobs[call.job].stays)
        others = [duty for duty in duties if duty != call]
        return tuple(sorted(others + [Duty(call.job, call.stop + 1)] * goes_on))

    def all_steps(self, state: State, robot: int) -> Iterator[Step]:
        here = state.steps[robot]
        choices = (*self.instance.graph.steps(here.vertex), None)
        calls = self._calls_here(state, robot, here.cargo.duties, ~state.claimed)
        for made in [()] if here.cargo.staying else calls:
            for vertex in choices:
                if step := self.step(state, robot, made, vertex):
                    yield step

    def _chosen_step(
        self, state: State, robot: int, begins: Any, vertex: int | None
    ) -> Step | None:
        """`begins` are the calls that it makes first, of which only the last may take time."""
        instance, here = self.instance, state.steps[robot].vertex
        calls = begins or ()
        (duties, staying), cost = self._after_calls(state.steps[robot].cargo, calls, state.time)
        if staying and vertex != here:
            return None
        if vertex is None and (duties or not self._may_finish_at(robot, here)):
            return None
        if instance.objective is not Objective.WAITING:
            cost = 0.0 if vertex is None else instance.graph_of(robot).steps(here)[vertex]
        claims = tuple(call.job for call in calls if not state.claimed >> call.job & 1)
        cargo = Cargo(duties, max(staying - 1, 0))
        there = here if vertex is None else vertex
        return Step(there, cost, vertex is None, tuple(set(claims)), None, cargo, calls)

    def is_final(self, state: State) -> bool:
        return state.claimed.bit_count() == len(self.instance.jobs) and not state.active_robots

    def dominators(self, state: State) -> list[State]:
        others = super().dominators(state)
        is_waiting = self.instance.objective is Objective.WAITING
        return [other for other in others if other.time <= state.time] if is_waiting else others

    def solution(self, state: State) -> Solution:
        jobs, by_robot = self.instance.jobs, self._steps_to(state)
        calls = ([call for step in steps for call in step.calls] for steps in by_robot)
        orders = [[at.job for at in own if jobs[at.job].load or not at.stop] for own in calls]
        return Solution([[step.place for step in steps] for steps in by_robot], orders)

    def _key(self, state: State) -> object:
        """Until the last job may begin, a later state is not the same as an earlier one."""
        robots = tuple(
            (step.vertex, step.finishes, step.cargo, step.tail, step.steps_to_go)
            for step in state.steps
        )
        return robots, min(state.time, self.last_release)

    def _after_calls(self, cargo: Cargo, calls: tuple[Duty, ...], time: int) -> tuple[Cargo, float]:
        """Also the cost of the waits that they end."""
        cost = 0.0
        for call in calls:
            job = self.instance.jobs[call.job]
            cargo = Cargo(self.duties_after(cargo.duties, call), job.stays[call.stop])
            cost += job.waiting_cost(time + cargo.staying) * (call.stop == len(job.stays) - 1)
        return cargo, cost

    def _calls_here(
        self, state: State, robot: int, duties: Duties, open_jobs: int
    ) -> Iterator[tuple[Duty, ...]]:
        yield ()
        for call in self.next_calls(robot, duties, open_jobs):
            job = self.instance.jobs[call.job]
            is_due = call.stop > 0 or state.time >= job.release
            if job.vertices[call.stop] == state.steps[robot].vertex and is_due:
                rest = self.duties_after(duties, call), open_jobs & ~(1 << call.job)
                more = [()] if job.stays[call.stop] else self._calls_here(state, robot, *rest)
                yield from ((call, *calls) for calls in more)
