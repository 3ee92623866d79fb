"""The states of MS*, and dominance among them. Sets of robots and of jobs are bit masks."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ms_star_ros.graph.graph import Path
from ms_star_ros.graph.instance import Instance
from ms_star_ros.search.incumbent import Solution
from ms_star_ros.sequencing.bounds import Prices


class Duty(NamedTuple):
    """A job that a robot has begun: the stop that is next, and the waits done there so far."""

    job: int
    stop: int = 0
    waited: int = 0


class Cargo(NamedTuple):
    """With times or loads, a robot may have several duties. It is `staying` so many more steps."""

    duties: tuple[Duty, ...] = ()
    staying: int = 0


class Step(NamedTuple):
    """One robot's move, wait or finish, the jobs that it takes on, and its duty afterwards.

    With times or loads, it has a `cargo` instead, and makes its `calls` before it moves.
    A slow move is paid for at once, but keeps the robot on its `tail` for the `steps_to_go`.
    """

    vertex: int
    cost: float
    finishes: bool
    claims: tuple[int, ...] = ()
    duty: Duty | None = None
    cargo: Cargo = Cargo()
    calls: tuple[Duty, ...] = ()
    tail: int | None = None
    steps_to_go: int = 0

    @property
    def place(self) -> int:
        """The vertex that no other robot may have now."""
        return self.vertex if self.tail is None else self.tail


class Policy(NamedTuple):
    """One robot's aim for each step, and what it begins there, in the form that `step` takes."""

    path: Path
    begins: Mapping[int, Any]


@dataclass(eq=False, slots=True)
class State:
    """The paper's s = (v, a), with the robots' duties and a mark for those that have finished.

    A robot that stands on a destination pays nothing only if it never moves again. Without the
    mark, g would depend on the future, and dominance would be unsound. For the same reason, with
    the makespan as objective, a state knows what each robot has `spent`.

    Until the state has a policy, h is only a lower bound on the policy's cost.
    """

    steps: tuple[Step, ...]
    """Those that led here."""
    claimed: int
    spent: tuple[float, ...]
    g: float
    h: float = 0
    parent: "State | None" = None
    policy: list[Policy] | None = None
    steps_into_policy: int = 0
    prices: Prices | None = None
    collision_set: int = 0
    back_set: "list[State]" = field(default_factory=list)
    is_open: bool = False
    time: int = 0

    @property
    def f(self) -> float:
        return self.g + self.h

    @property
    def active_robots(self) -> list[int]:
        return [robot for robot, step in enumerate(self.steps) if not step.finishes]


class StateSpace:
    """Knows the jobs, and the undominated states at each joint vertex: the paper's alpha."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.size = 0
        self._jobs_at: dict[int, list[int]] = {}
        for index, job in enumerate(instance.jobs):
            self._jobs_at.setdefault(job.vertices[0], []).append(index)
        self._end_at = {vertex: end for end, vertex in enumerate(instance.destinations)}
        self._alpha: dict[object, list[State]] = {}

    def start(self) -> State:
        jobs = self.instance.jobs
        begun = {min(job.robots or (0,)): index for index, job in enumerate(jobs) if job.begun}
        claimed = _mask(begun.values())
        steps = tuple(
            self._arrive(robot, vertex, 0, (begun[robot],), Duty(begun[robot]), claimed)
            if robot in begun
            else self._arrive(robot, vertex, 0, (), None, claimed)
            for robot, vertex in enumerate(self.instance.starts)
        )
        spent = (0.0,) * len(steps) * self.instance.makespan
        return State(steps, _mask(job for step in steps for job in step.claims), spent, g=0)

    def after(self, state: State, steps: tuple[Step, ...]) -> State:
        claimed = state.claimed | _mask(job for step in steps for job in step.claims)
        if not self.instance.makespan:
            return State(steps, claimed, (), state.g + sum(step.cost for step in steps), 0, state)
        spent = tuple(cost + step.cost for cost, step in zip(state.spent, steps, strict=True))
        return State(steps, claimed, spent, max(spent), 0, state)

    def step(self, state: State, robot: int, begins: Any, vertex: int | None) -> Step | None:
        """The robot may begin something, and heads for a vertex, or finishes if it may."""
        last = state.steps[robot]
        if left := last.steps_to_go:
            tail = last.tail if left > 1 else None
            return last._replace(cost=0.0, claims=(), calls=(), tail=tail, steps_to_go=left - 1)
        step = self._chosen_step(state, robot, begins, vertex)
        if step and (steps := self.instance.graph_of(robot).duration(last.vertex, step.vertex)) > 1:
            return step._replace(tail=last.vertex, steps_to_go=steps - 1)
        return step

    def all_steps(self, state: State, robot: int) -> Iterator[Step]:
        here = state.steps[robot]
        choices = (*self.instance.graph.steps(here.vertex), None)
        if here.duty and here.duty.stop == 0:
            job = self.instance.jobs[here.duty.job]
            is_held = job.begun and job.vertices[0] == self.instance.starts[robot]
            choices = (here.vertex,) if is_held else choices
        for begins in (
            None,
            *(() if here.duty else self._open_jobs(robot, here.vertex, state.claimed)),
        ):
            for vertex in choices:
                if step := self.step(state, robot, begins, vertex):
                    yield step

    def _chosen_step(
        self, state: State, robot: int, begins: int | None, vertex: int | None
    ) -> Step | None:
        here, duty = state.steps[robot].vertex, state.steps[robot].duty
        claims = () if begins is None else (begins,)
        if begins is not None:
            duty = self._advanced(Duty(begins), here)
        if vertex is None:
            may_finish = duty is None and self._may_finish_at(robot, here)
            return Step(here, 0.0, True) if may_finish else None
        if duty is not None:
            is_staying = vertex == here == self.instance.jobs[duty.job].vertices[duty.stop]
            duty = duty._replace(waited=duty.waited + 1 if is_staying else 0)
        cost = self.instance.graph_of(robot).steps(here)[vertex]
        return self._arrive(robot, vertex, cost, claims, duty, state.claimed)

    def is_final(self, state: State) -> bool:
        return state.claimed.bit_count() == len(self.instance.jobs) and all(
            step.duty is None and not step.steps_to_go and self._may_finish_at(robot, step.vertex)
            for robot, step in enumerate(state.steps)
        )

    def dominators(self, state: State) -> list[State]:
        """An equal state at equal cost counts too, or reopening would never end."""
        return [
            other
            for other in self._alpha.get(self._key(state), ())
            if other.g <= state.g
            and not state.claimed & ~other.claimed
            and all(one <= own for one, own in zip(other.spent, state.spent, strict=True))
        ]

    def add(self, state: State) -> None:
        self._alpha.setdefault(self._key(state), []).append(state)
        self.size += 1

    def solution(self, state: State) -> Solution:
        """The paper's Reconstruct."""
        by_robot = self._steps_to(state)
        orders = [[job for step in steps for job in step.claims] for steps in by_robot]
        # A slow move claims its head's goals as it begins, so another robot may claim them too.
        owners = {job: robot for robot, order in enumerate(orders) for job in order}
        orders = [[job for job in own if owners[job] == robot] for robot, own in enumerate(orders)]
        paths = [[step.place for step in steps] for steps in by_robot]
        return Solution(paths, None if self.instance.is_plain else orders)

    def _steps_to(self, state: State) -> list[tuple[Step, ...]]:
        joint_path = [state]
        while joint_path[-1].parent is not None:
            joint_path.append(joint_path[-1].parent)
        return list(zip(*(one.steps for one in reversed(joint_path)), strict=True))

    def _key(self, state: State) -> object:
        return tuple(
            (step.vertex, step.finishes, step.duty, step.tail, step.steps_to_go)
            for step in state.steps
        )

    def _may_finish_at(self, robot: int, vertex: int) -> bool:
        end = self._end_at.get(vertex)
        if not self._end_at:
            return vertex not in self.instance.graph.no_parking
        return end is not None and self.instance.may_end_at(robot, end)

    def _open_jobs(self, robot: int, vertex: int, claimed: int) -> list[int]:
        jobs = self.instance.jobs
        here = self._jobs_at.get(vertex, ())
        return [job for job in here if not claimed >> job & 1 and jobs[job].allows(robot)]

    def _arrive(
        self,
        robot: int,
        vertex: int,
        cost: float,
        claims: tuple[int, ...],
        duty: Duty | None,
        claimed: int,
    ) -> Step:
        """A robot with no duty does the jobs that it passes through, as that costs nothing."""
        duty = duty and self._advanced(duty, vertex)
        if duty is None and vertex in self._jobs_at:
            here = self._open_jobs(robot, vertex, claimed)
            claims += tuple(job for job in here if self.instance.jobs[job].is_instant)
        return Step(vertex, cost, False, claims, duty)

    def _advanced(self, duty: Duty, vertex: int) -> Duty | None:
        job, (_, stop, waited) = self.instance.jobs[duty.job], duty
        while stop < len(job.stays) and (vertex, waited) == (job.vertices[stop], job.stays[stop]):
            stop, waited = stop + 1, 0
        return Duty(duty.job, stop, waited) if stop < len(job.stays) else None


def _mask(jobs: Iterable[int]) -> int:
    return sum({1 << job for job in jobs})
