"""Work that keeps coming: all that is known is scheduled, and only the near part is routed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.graph.instance import Instance, Job
from ms_star_ros.graph.visits import Orders
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.schedule import Aims, Schedule, Scheduler

# Each robot is routed until it has done at least, and at most, so many jobs.
_JOBS_AHEAD, _MOST_JOBS_AHEAD = 2, 16
_ROUNDS_PER_JOB = 40
# Each round tries every robot.
_MOST_ROBOT_ROUNDS = 150_000
# In a long queue a change delays many jobs, so the heat rises with each robot's share of them.
_HEAT, _HEAT_PER_JOB = 0.05, 0.0075
# Driving also puts off the work that is not known yet.
_DRIVING = 0.3
# After as long as so many typical jobs take, a job rises by a priority.
_JOBS_TO_PROMOTE = 30


class Horizon(NamedTuple):
    """In steps: each robot is routed so far `ahead`, and sent to idle for at most `longest_idle`.

    A job passes to another robot only for the `least_gain`. Two robots' stays at one place are a
    `changeover` apart. A wait counts twice once it is as long as `jobs_to_age` typical jobs take.
    The schedule gets at most so many `rounds` of search.
    """

    ahead: float = 0
    longest_idle: float = 10
    least_gain: float = 0
    changeover: float = 1
    jobs_to_age: float = 90
    rounds: int = 1500


@dataclass(frozen=True)
class Outlook:
    """`orders` are the near part of the schedule, and `later` the weight of each robot's rest.

    After `review_in` steps, a robot should set off for a job that it would now wait long for.
    """

    schedule: Schedule
    orders: Orders
    later: list[float]
    review_in: float

    @property
    def routed(self) -> Schedule:
        tours = zip(self.schedule.calls, self.orders, strict=True)
        calls = [[call for call in own if call.job in near] for own, near in tours]
        return replace(self.schedule, calls=calls)


def look_ahead(
    instance: Instance,
    orders: Orders,
    horizon: Horizon,
    deadline: Deadline,
    allowed: NDArray[np.bool_] | None = None,
    owners: Mapping[int, int] | None = None,
    seed: int = 1,
) -> Outlook:
    """It starts from the `orders` in force."""
    typical = _typical_job(instance, deadline)
    jobs = tuple(_promoted(job, _JOBS_TO_PROMOTE * typical) for job in instance.jobs)
    instance = replace(instance, jobs=jobs)
    ageing = 1 / (horizon.jobs_to_age * typical)
    aims = Aims(_DRIVING, horizon.least_gain, ageing, horizon.changeover)
    scheduler = Scheduler(instance, deadline, aims, orders, allowed, owners, seed)
    heat = max(_HEAT, _HEAT_PER_JOB * len(jobs) / len(instance.starts))
    rounds = min(_ROUNDS_PER_JOB * len(jobs), horizon.rounds, _MOST_ROBOT_ROUNDS // len(orders))
    scheduler.improve(rounds, heat)
    schedule = scheduler.schedule()
    near, later, review_in = [], [], math.inf
    for calls, order in zip(schedule.calls, schedule.orders, strict=True):
        kept, done = {job for job in order if jobs[job].begun}, 0
        for call in calls:
            if call.job not in kept:
                if done >= _JOBS_AHEAD and (
                    call.begins > horizon.ahead or done >= _MOST_JOBS_AHEAD
                ):
                    break
                idle = sum(other.idles for other in calls if other.job == call.job)
                if idle > horizon.longest_idle:
                    # Soon enough that the robot is there in time, and late enough to be worth it.
                    review_in = min(review_in, idle - horizon.longest_idle / 2)
                    break
            kept.add(call.job)
            done += call.stop == len(jobs[call.job].stays) - 1
        near.append([job for job in order if job in kept])
        later.append(float(sum(jobs[job].weight for job in set(order) - kept)))
    return Outlook(schedule, near, later, review_in)


def _promoted(job: Job, too_long: float) -> Job:
    """By a priority for each time that it has waited too long, but never to the highest."""
    if -job.since < too_long:
        return job
    return replace(job, weight=max(job.weight, 10 ** min(int(-job.since / too_long), 2)))


def _typical_job(instance: Instance, deadline: Deadline) -> float:
    """The steps of a job, with the way to it from a robot."""
    jobs = instance.jobs[:20]
    ways = instance.graph.distance_table(
        [job.vertices[0] for job in jobs], instance.starts, deadline
    )
    stays = sum(sum(job.stays) for job in jobs) / max(len(jobs), 1)
    return 1 + stays + 2 * float(ways[np.isfinite(ways)].sum() / max(np.isfinite(ways).sum(), 1))
