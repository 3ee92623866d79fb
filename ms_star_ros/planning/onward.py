"""Plans a mission that is under way, from the tours in force. It may leave goals for later."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.graph.instance import Instance
from ms_star_ros.graph.visits import Orders
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.errors import Fault
from ms_star_ros.model.options import Options
from ms_star_ros.model.partial import InForce, PartialPlan, Power
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.planning.charging import Charging, charge_as_goal
from ms_star_ros.planning.feasibility import state_instance
from ms_star_ros.planning.floor_layout import FloorLayout
from ms_star_ros.planning.planner import Planner
from ms_star_ros.planning.rooms import Rooms
from ms_star_ros.search.incumbent import Incumbent
from ms_star_ros.search.orders.outlook import Horizon, Outlook, look_ahead
from ms_star_ros.search.orders.routing import TimedRouting
from ms_star_ros.sequencing.schedule import Call, Schedule, allowed_robots

# Seconds: that are routed at least, that a robot is sent to idle at most, and that the fleet must
# gain to take a goal from its robot.
_AHEAD, _LONGEST_IDLE, _LEAST_GAIN = 30.0, 10.0, 5.0
# Steps in which one robot leaves a station, and the next comes in.
_CHANGEOVER = 3
# A wait counts twice after so many goals' time. In a long queue all wait long, and that would only
# slow the fleet, so there it takes so many times a robot's share of the queue.
_JOBS_TO_AGE, _SHARES_TO_AGE = 6, 4
# Seconds after which goals that could not be routed in time are tried again.
_RETRY_AFTER = 2.0
# Metres from a stop within which a robot does not turn off to charge.
_AT_A_STOP = 0.5
# So many are scheduled, and four more for each robot.
_MOST_GOALS = 200


def without_ends(problem: Problem, goals: tuple[Place, ...]) -> Problem:
    return replace(problem, goals=goals, destinations=(), return_home=False)


class OnwardPlanner:
    """For one problem in metres. Its methods raise TrappedError and StoppedError."""

    def __init__(
        self, planner: Planner, problem: Problem, options: Options, deadline: Deadline
    ) -> None:
        self._planner, self._given, self._deadline = planner, problem, deadline
        self._options = replace(options, sequencer="exact", skip_unreachable=False)
        self._problem = problem  # with the charges for further goals
        self._calls: list[list[Call]] = []  # with the problem's goals for jobs
        self._later: list[float] = []
        self._rooms = Rooms(problem, {}, ())
        self._aside: dict[int, Place] = {}  # for the robots that wait for a room

    def plan(self, in_force: InForce) -> PartialPlan:
        problem, impassable = self._given, dict[int, str]()
        self._rooms = rooms = Rooms(problem, in_force.rooms, in_force.wanted)
        instance, goals, unreachable, layout = self._state(problem.goals)
        # Very many goals may have come within reach at once.
        by_urgency = sorted(goals, key=lambda at: -problem.goals[at].priority)
        kept = set(by_urgency[: _MOST_GOALS + 4 * len(problem.robots)])
        kept.update(*in_force.orders, (goal for goal in goals if problem.goals[goal].begun))
        instance, goals = _narrowed(instance, goals, kept)
        charging = Charging(problem, instance, layout, in_force.power, self._deadline)
        low = [] if problem.ends else charging.without_charger
        parking = layout.lay_bys([*rooms.to_leave, *rooms.waiting], low, in_force.rooms.values())
        self._aside = {robot: parking.pop(robot) for robot in rooms.waiting & parking.keys()}
        while True:
            instance, goals = _narrowed(instance, goals, kept)
            may_take = allowed_robots(instance)
            allowed = may_take & charging.allowed(instance)
            is_new = np.array([not job.begun for job in instance.jobs], bool)
            allowed[np.ix_(is_new, np.array([*parking], int))] = False
            is_left = ~allowed.any(axis=1)
            too_far = tuple(compress(goals, is_left & charging.too_far(instance, may_take)))
            wanted, review_in = self._schedule(instance, goals, allowed, in_force, charging)
            needed = np.flatnonzero(may_take[is_left].any(axis=0)).tolist()
            charges = self._add_charges(wanted, instance, goals, charging, needed, in_force.power)
            self._problem = rooms.with_time_to_clear(self._problem, wanted)
            plan, orders, stranded = self._first_that_fits(wanted, parking)
            routed = tuple(sorted({goal for order in orders for goal in order}))
            if not (plan.fault and plan.fault.role == "goal"):
                break
            if (blocked := routed[plan.fault.index]) in charges:
                charging.pass_over(*charges[blocked])
            else:
                impassable[blocked] = plan.message
                kept.remove(blocked)
        done_in = {
            call.job: layout.step_time * call.begins + problem.goals[call.job].stops[call.stop].stay
            for calls in self._calls
            for call in calls
            if call.job not in charges
        }
        review_in = review_in if orders == wanted and plan.found else _RETRY_AFTER
        made = [charges[goal] for goal in routed if goal in charges]
        # The charges that are routed follow the problem's goals with no gap.
        routed = (*routed[: len(routed) - len(made)], *list(charges)[: len(made)])
        return PartialPlan(
            replace(plan, warnings=(*plan.warnings, *charging.warnings)),
            routed,
            stranded,
            unreachable,
            impassable,
            done_in,
            review_in,
            tuple((problem.robots[robot].name, charger) for robot, charger in made),
            too_far,
            tuple(problem.robots[robot].name for robot in charging.without_charger),
        )

    def _state(
        self, goals: tuple[Place, ...]
    ) -> tuple[Instance, list[int], tuple[int, ...], FloorLayout]:
        posed = without_ends(self._problem, goals)
        layout = self._planner.layout(posed, self._options, self._deadline)
        assert isinstance(layout, FloorLayout)
        return *state_instance(posed, layout, skip_unreachable=True), layout

    def _schedule(
        self,
        whole: Instance,
        goals: list[int],
        allowed: NDArray[np.bool_],
        in_force: InForce,
        charging: Charging,
    ) -> tuple[Orders, float]:
        """The goals to route now, and the seconds after which there are more.

        A goal that a robot lacks the energy for, after those before it, gets one try with another.
        """
        for _ in range(2):
            is_taken = np.asarray(allowed.any(axis=1))
            instance, taken = _narrowed(whole, goals, set(compress(goals, is_taken)))
            outlook = self._look_ahead(instance, taken, allowed[is_taken], in_force, charging)
            near, tours, is_safe = outlook.orders, outlook.schedule.calls, True
            for robot, order in enumerate(near):
                while (
                    job := charging.unsafe_job(instance, robot, tours[robot], order)
                ) is not None:
                    order[:] = [other for other in order if other != job]
                    allowed[goals.index(taken[job]), robot] = is_safe = False
            if is_safe:
                break
        self._later = outlook.later
        self._calls = [[call._replace(job=taken[call.job]) for call in own] for own in tours]
        return [[taken[job] for job in own] for own in near], outlook.review_in * charging.step_time

    def _look_ahead(
        self,
        instance: Instance,
        goals: list[int],
        allowed: NDArray[np.bool_],
        in_force: InForce,
        charging: Charging,
    ) -> Outlook:
        job_of = {goal: job for job, goal in enumerate(goals)}
        orders = [
            [job_of[goal] for goal in order if goal in job_of and allowed[job_of[goal], robot]]
            for robot, order in enumerate(in_force.orders)
        ]
        if not instance.is_reversible:  # those orders may be from before a rule was changed
            orders = [[job for job in own if instance.jobs[job].begun] for own in orders]
        owners = {job: robot for robot, order in enumerate(orders) for job in order}
        for job, owner in owners.items():
            formers = in_force.former_robots.get(goals[job], ())
            allowed[job, [robot for robot in formers if robot != owner]] = False
        seconds = _AHEAD, _LONGEST_IDLE, _LEAST_GAIN
        ahead, idle, gain = (each / charging.step_time for each in seconds)
        jobs_to_age = max(_JOBS_TO_AGE, _SHARES_TO_AGE * len(goals) / len(orders))
        horizon = Horizon(ahead, idle, gain, _CHANGEOVER, jobs_to_age)
        return look_ahead(instance, orders, horizon, self._deadline, allowed, owners)

    def _add_charges(
        self,
        orders: Orders,
        instance: Instance,
        goals: list[int],
        charging: Charging,
        needed: list[int],
        power: Mapping[str, Power],
    ) -> dict[int, tuple[int, Place]]:
        """As goals, at the front of the `orders`. Returns the robot and the charger of each."""
        problem, places = self._given, list(self._given.goals)
        job_of, idle = {goal: job for job, goal in enumerate(goals)}, []
        for robot, (start, order) in enumerate(zip(problem.robots, orders, strict=True)):
            begun = [goal for goal in order if places[goal].begun]
            calls = [
                at._replace(job=job_of[at.job]) for at in self._calls[robot] if at.job in begun
            ]
            is_at_a_stop = any(
                math.dist(places[at].point, start.point) < _AT_A_STOP for at in begun
            )
            is_free = not order or (
                not is_at_a_stop and charging.must_charge_first(instance, robot, calls)
            )
            if is_free and (robot not in self._rooms.to_leave or charging.is_under_way(robot)):
                idle.append(robot)
        charges = {}
        for robot, charger in charging.assign(idle, needed).items():
            orders[robot][:] = [goal for goal in orders[robot] if places[goal].begun]
            start = problem.robots[robot]
            # One that it has begun may be out of its reach, and so not among its orders.
            places = [_interruptible(at) if start.name in at.robots else at for at in places]
            charges[len(places)] = robot, charger
            orders[robot].insert(0, len(places))
            self._calls[robot].insert(0, Call(len(places), 0, 0, 0))
            places.append(charge_as_goal(start, power[start.name], charger))
        self._problem = replace(problem, goals=tuple(places)) if charges else problem
        return charges

    def _first_that_fits(
        self, orders: Orders, lay_bys: Mapping[int, Place]
    ) -> tuple[Plan, Orders, tuple[int, ...]]:
        """Less and less is routed, so that one difficult place does not hold the whole fleet."""
        problem, everyone = self._problem, range(len(orders))
        plan = first = self._route(orders, lay_bys or None)
        if plan.found or plan.status is Status.CANCELLED:
            return plan, orders, tuple(lay_bys) if problem.ends else ()
        for fewer in _halved(orders, problem.goals, at_once=not (problem.ends or lay_bys)):
            if plan.found or (plan.fault and plan.fault.role == "goal"):
                break
            orders, plan = fewer, self._route(fewer, {})
        if not (plan.found and problem.ends):
            return plan, orders, ()
        ends: dict[int, Place] = {}
        groups = [list(self._reachable_ends(orders).items())]
        while groups and (group := groups.pop()) and self._deadline.remaining() > 0:
            if (tried := self._route(orders, ends | dict(group))).found:
                plan, ends = tried, ends | dict(group)
            elif half := len(group) // 2:
                groups += [group[:half], group[half:]]
        stranded = tuple(robot for robot in everyone if robot not in ends)
        if not stranded:
            return plan, orders, ()
        who = f"{problem.name_robots(stranded)} cannot go to a destination"
        words = who if ends else "the robots do not go to their destinations"
        warnings = *plan.warnings, f"{words}: {first.message}"
        return replace(plan, warnings=warnings), orders, stranded

    def _reachable_ends(self, orders: Orders) -> dict[int, Place]:
        """An end of its own for as many robots as can get to one, near their last stops."""
        # Imported here, as it would slow the start of every solver's process.
        from scipy.optimize import linear_sum_assignment

        problem, ends = self._problem, self._problem.ends
        instance, reached, _, _ = self._state(ends)
        lasts = [
            complex(*(problem.goals[order[-1]].stops[-1] if order else robot).point)
            for robot, order in zip(problem.robots, orders, strict=True)
        ]
        metres = np.abs(np.subtract.outer(lasts, [complex(*ends[end].point) for end in reached]))
        allowed = allowed_robots(instance).T
        costs = np.where(allowed, metres, metres.sum() + 1)
        pairs = zip(*linear_sum_assignment(costs), strict=True)
        return {int(robot): ends[reached[end]] for robot, end in pairs if allowed[robot, end]}

    def _route(self, orders: Orders, ends: Mapping[int, Place] | None) -> Plan:
        """A robot that has shut another into its room first drives out of that one's way."""
        problem, rooms = self._problem, self._rooms
        plan = self._route_via({}, orders, ends)
        firsts = [problem.goals[order[0]] if order else None for order in orders]
        if plan.found and (shut_in := rooms.shut_in(plan, firsts)):
            plan = self._route_via(
                {at: self._aside[at] for at in shut_in if at in self._aside}, orders, ends
            )
            for owner, robot in (rooms.shut_in(plan, firsts) if plan.found else shut_in).items():
                goal = sorted({goal for order in orders for goal in order}).index(orders[owner][0])
                why = f"robot {problem.robots[robot].name} cannot get out of the room of that stop"
                return Plan(Status.INFEASIBLE, why, fault=Fault("goal", goal))
        return plan

    def _route_via(
        self, detours: Mapping[int, Place], orders: Orders, ends: Mapping[int, Place] | None
    ) -> Plan:
        """A problem has destinations for all robots or none, so such `ends` go as last goals."""
        problem, deadline = self._problem, self._deadline
        goals = sorted({goal for order in orders for goal in order})
        places = [problem.goals[goal] for goal in goals]
        job_of = {goal: job for job, goal in enumerate(goals)}
        calls = [
            [at._replace(job=job_of[at.job]) for at in own if at.job in job_of]
            for own in self._calls
        ]
        for robot, detour in detours.items():
            for job in (job_of[goal] for goal in orders[robot]):
                places[job] = _interruptible(places[job])
            calls[robot].insert(0, Call(len(places), 0, 0, 0))
            places.append(replace(detour, robots=(problem.robots[robot].name,)))
        for robot, end in (ends or {}).items():
            calls[robot].append(Call(len(places), 0, 0, 0))
            places.append(replace(end, robots=(problem.robots[robot].name,)))
        posed = replace(problem, goals=tuple(places))
        posed = posed if ends is None else without_ends(posed, posed.goals)
        # The other half is for another try with less.
        clock = Deadline(max(deadline.remaining() / 2, 1e-3), deadline.cancelled)

        def search(instance: Instance, best: Incumbent, timeout: float) -> None:
            schedule = Schedule(instance, calls)
            done, later, vertices = schedule.done(), self._later, schedule.ends(clock)
            for robot in ends or ():
                vertices[robot] = instance.goals[calls[robot][-1].job]
            routing = TimedRouting(
                instance,
                schedule.orders,
                vertices,
                clock,
                done=done,
                later=later,
                vacating=schedule.followed(),
            )
            best.offer(routing.quick_solution(self._options.memory_limit, timeout))

        plan = self._planner.plan_by(search, posed, self._options, clock)
        firsts = [problem.goals[order[0]] if order else None for order in orders]
        if plan.found and (ruled := self._rooms.closed_if_entered(posed, plan, firsts)):
            plan = self._planner.plan_by(search, ruled, self._options, clock)
        if plan.fault and plan.fault.role == "goal" and plan.fault.index >= len(goals):
            return replace(plan, fault=None)  # an end or a detour, which is no goal of the mission
        for robot in ends or () if plan.found else ():
            own = plan.robots[problem.robots[robot].name]
            waypoint = own.goal_waypoints[own.goals.index(calls[robot][-1].job)]
            if own.trajectory[waypoint][1:] != own.trajectory[-1][1:]:
                return Plan(Status.TIMEOUT, "a robot cannot stay at its end")
        return _for_the_mission(plan, posed, len(goals), deadline) if plan.found else plan


def _interruptible(goal: Place) -> Place:
    """A goal that is begun must come first, unless it has a load."""
    return replace(goal, begun=goal.begun and bool(goal.load))


def _narrowed(instance: Instance, goals: list[int], kept: set[int]) -> tuple[Instance, list[int]]:
    jobs = (job for job, goal in zip(instance.jobs, goals, strict=True) if goal in kept)
    return replace(instance, jobs=tuple(jobs)), [goal for goal in goals if goal in kept]


def _halved(orders: Orders, goals: Sequence[Place], *, at_once: bool) -> Iterator[Orders]:
    """Ever fewer of the goals that are not begun, and each robot's first ones the longest."""
    turns = {goal: turn for order in orders for turn, goal in reversed(list(enumerate(order)))}
    free = sorted((goal for goal in turns if not goals[goal].begun), key=turns.__getitem__)
    yield from () if at_once else [orders]
    for count in (len(free) >> times for times in range(1, len(free).bit_length() + 1)):
        yield [[goal for goal in order if goal not in free[count:]] for order in orders]


def _for_the_mission(plan: Plan, posed: Problem, goals: int, deadline: Deadline) -> Plan:
    """Without the ends that went as goals. Nothing is proved of a part of the mission."""
    robots = {}
    for name, own in plan.robots.items():
        # A search of last resort may have put an end before other goals.
        is_goal = [goal < goals for goal in own.goals]
        is_stop = [goal < goals for goal in own.goals for _ in posed.goals[goal].stops]
        robots[name] = replace(
            own,
            goals=tuple(compress(own.goals, is_goal)),
            goal_waypoints=tuple(compress(own.goal_waypoints, is_goal)),
            stop_waypoints=tuple(compress(own.stop_waypoints, is_stop)),
        )
    return replace(
        plan,
        status=Status.FEASIBLE if goals else Status.OPTIMAL,
        message=f"{goals} goal(s) of a running mission are assigned",
        cost=plan.cost if goals else 0,
        lower_bound=0,
        seconds=deadline.elapsed(),
        robots=robots,
        moved=tuple(move for move in plan.moved if move.role != "goal" or move.index < goals),
    )
