"""From a wish for a plan to the plan in force. The newest run wins, and each caller is answered."""

import time
from collections import OrderedDict
from collections.abc import Collection, Sequence
from dataclasses import replace
from enum import Flag, auto
from functools import partial

from ms_star_ros.mission.goals.goal import Goal, GoalState, Origin
from ms_star_ros.mission.host import Host
from ms_star_ros.mission.plans.problems import BadPlaceError, MissionProblem, state_problem
from ms_star_ros.mission.plans.run import Answer, Caller, PlanningRun, PlanResult, plan_of
from ms_star_ros.mission.progress import GoalProgress, Handover
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.site.site import Site
from ms_star_ros.mission.solver.assignment import Policy, assign_soonest
from ms_star_ros.mission.solver.process import Solver
from ms_star_ros.mission.solver.tasks import Extend, Extended, HemmedIn, Solve
from ms_star_ros.mission.state.state import MissionState
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.model.problem import format_position

# The dispatcher may report on a plan for a little while after it has been replaced.
_REMEMBERED_PLANS = 16
# The plan of a running mission holds so many goals for each robot, and at least so many in all.
_GOALS_PER_ROBOT, _LEAST_CAPACITY = 2, 32
# Seconds for another try, when robots have begun goals during the last, and the tries in all.
_RETRY_TIME_LIMIT, _MOST_TRIES = 2.0, 3


class Reason(Flag):
    """Why a plan is wanted."""

    NONE = 0
    REQUEST = auto()
    REPLAN = auto()
    LIST = auto()
    CLICK = auto()
    FLEET = auto()
    MAP = auto()
    WAY_CHANGED = auto()  # one has opened, or a robot out of service has come to stand near one
    ADDED = auto()
    GOALS = auto()  # one has ended, is overdue, or has opened again


def capacity(robots: int) -> int:
    return max(_GOALS_PER_ROBOT * robots, _LEAST_CAPACITY)


class PlanningLoop:
    """`due` is what has happened since the last run began. Every result goes to the host."""

    def __init__(self, state: MissionState, site: Site, solver: Solver, host: Host) -> None:
        self.due = Reason.NONE
        self.run: PlanningRun | None = None
        self.reasons = Reason.NONE  # of that run
        self.last: PlanResult | None = None  # that was no refusal
        self.last_settings = PlannerSettings()
        self.made_at = 0.0
        self.policy: Policy = assign_soonest
        self.goal_ids: OrderedDict[int, Sequence[int]] = OrderedDict()  # by plan
        # Hundredths of a second, so that a restarted node goes on from a higher id.
        self.last_id = int(time.time() * 100) % 2**31
        self._state, self._site, self._solver, self._host = state, site, solver, host

    @property
    def frame(self) -> str:
        floor_map = self._site.map_of(self._state.mission)
        return floor_map.frame if floor_map else ""

    def start(
        self,
        planned: MissionProblem,
        settings: PlannerSettings,
        reason: Reason = Reason.NONE,
        caller: Caller | None = None,
    ) -> PlanningRun:
        """`planned` is the current mission, from where the robots are."""
        if self.run:
            reason |= self.reasons & ~Reason.REQUEST
            self.run.abandon("a newer mission overtook this one")
        self.due, self.reasons = Reason.NONE, self.due | reason
        run = self.run = PlanningRun(self._solver, planned, settings, caller, self._hear_answer)
        if planned.homes != self._state.mission.homes:
            self._state.mission = replace(self._state.mission, homes=planned.homes)
        self._host.prepare([robot.name for robot in planned.problem.robots])
        self._begin(run, planned)
        return run

    def refuse(self, error: ProblemError, caller: Caller | None = None) -> None:
        self.send(PlanResult.refusal(error, self.frame, caller))

    def send(self, result: PlanResult) -> None:
        mission = self._state.mission
        if result.plan.status is Status.INVALID:
            # On the latched topic it replaces a plan, so it must tell who is out of service.
            poses = self._site.fleet.poses(mission)
            unavailable = tuple(poses[name] for name in mission.unavailable if name in poses)
            plan_id = 0 if result.caller else self._next_id()
            result = replace(result, plan_id=plan_id, unavailable=unavailable)
        if result.plan_id or result.caller:
            self._host.deliver(replace(result, taken_out=mission.taken_out))

    def _begin(self, run: PlanningRun, planned: MissionProblem | None = None) -> None:
        # On a new map, the way to the handover may be what is blocked. A request has its poses.
        if not self.reasons & (Reason.MAP | Reason.REQUEST):
            seconds = run.settings.options.time_limit + 1
            self._host.ask_for_handover(seconds, partial(self._hear_handover, run))
        elif planned:
            self._submit(run, planned)
        else:
            self._try_again(run)

    def _hear_handover(self, run: PlanningRun, handover: Handover) -> None:
        for record in handover.goals:
            self._state.tracker.note_progress(record, self._host.now())
        if run is self.run:
            self._try_again(run, handover)

    def _try_again(self, run: PlanningRun, handover: Handover | None = None) -> None:
        try:
            planned = state_problem(self._site, self._state.mission, run.settings, handover)
        except ProblemError as error:
            if handover and handover.id:
                self._try_again(run)
                return
            self.run, self.due = None, self.due | (self.reasons & ~Reason.REQUEST)
            if run.caller:  # else the next review meets the same error, and tells it once
                self.refuse(error, run.caller)
        else:
            self._submit(run, planned)

    def _submit(self, run: PlanningRun, planned: MissionProblem) -> None:
        state, options, now = self._state, run.settings.options, self._host.now()
        problem = planned.with_estimates(options.goal_tolerance + run.settings.visit_tolerance, now)
        if not state.mission.is_running:
            run.submit(planned, Solve(problem, options))
            return
        index_of = {goal: index for index, goal in enumerate(planned.goals)}
        tours = {
            robot.name: [index_of[at] for at in state.tracker.tour(robot.name) if at in index_of]
            for robot in problem.robots
        }
        task = Extend(
            problem,
            options,
            self.policy,
            tours,
            ages=[now - goal.opened_at for goal in planned.goals],
            former_robots=[set(goal.former_robots) for goal in planned.goals],
            known_blocked={at: goal.message for goal, at in index_of.items() if goal.is_blocked},
            capacity=capacity(len(problem.robots)),
        )
        run.submit(planned, task)

    def _hear_answer(self, run: PlanningRun, answer: Answer) -> None:
        plan = plan_of(answer)
        if plan.status is Status.INVALID and self._state.before:
            self._state.roll_back()
            self.due |= self.reasons & ~Reason.REQUEST
        if run.is_abandoned or plan.status is Status.INVALID:
            self.run = None
            self.send(run.result(plan))
            return
        self._state.commit(self._host.now())
        blocked = self._blocked(run.planned, answer)
        if isinstance(answer, Extended):
            run.planned = run.planned.narrowed(answer.goals, keeps_ends=answer.keeps_ends)
        # With skip_unreachable, a search skips a click as it does any other goal.
        refused = (isinstance(answer, Extended) or not plan.found) and self._refuse_clicks(blocked)
        can_spare_one = len(run.planned.problem.robots) > 1 and Reason.REQUEST not in self.reasons
        if run.is_cancelled:
            self._put_in_force(run, plan, blocked)
        elif isinstance(answer, HemmedIn) and can_spare_one:
            self._leave_out(run, plan)
        elif refused and not plan.found:
            self._go_on_without_click(run)
        elif self._cut_short(blocked, run.planned):
            self._begin(run)
        elif run.is_search and any(at.is_begun and at in run.planned.goals for at in blocked):
            # A search would fail, or give its robot other goals. A running mission lets it wait.
            self._state.mission = replace(self._state.mission, is_running=True)
            self._begin(run)
        elif run.tries < _MOST_TRIES and self._is_outdated(run.planned, plan, blocked):
            limit = min(run.settings.options.time_limit, _RETRY_TIME_LIMIT)
            options = replace(run.settings.options, time_limit=limit)
            run.settings = replace(run.settings, options=options)
            self._begin(run)
        else:
            self._put_in_force(run, plan, blocked)

    def _blocked(self, planned: MissionProblem, answer: Answer) -> dict[Goal, str]:
        plan = plan_of(answer)
        blocked = dict(planned.blocked)
        unreachable = answer.blocked if isinstance(answer, Extended) else {}
        for index, why in {**dict.fromkeys(plan.skipped_goals, ""), **unreachable}.items():
            goal = planned.goals[index]
            where = f"the goal at {format_position(goal.next_stop.point)}"
            known = goal.message if goal.is_blocked and where in goal.message else ""
            blocked[goal] = f"{where} {why}" if why else known or f"{where} cannot be reached"
        if plan.fault and plan.fault.role == "goal":
            blocked[planned.goals[plan.fault.index]] = plan.message
        return blocked

    def _cut_short(self, blocked: Collection[Goal], planned: MissionProblem) -> bool:
        """A robot that stands at a stop must finish it, so that much stays in the plan."""
        robots = {robot.name for robot in planned.problem.robots}
        waiting = (goal for goal in blocked if goal.arrived_at is not None and goal.robot in robots)
        goals = [goal for goal in waiting if goal.is_open and goal.rest().then]
        for goal in goals:
            goal.cut_at = goal.stop
        return bool(goals)

    def _refuse_clicks(self, blocked: dict[Goal, str]) -> bool:
        clicks = [
            goal
            for goal in blocked
            if goal.origin is Origin.CLICKED and goal.is_open and not goal.was_planned
        ]
        for goal in clicks:
            self._state.tracker.end(goal, GoalState.FAILED, blocked[goal])
            self.refuse(BadPlaceError(f"the click is refused: {blocked[goal]}", goal.place))
        return bool(clicks)

    def _go_on_without_click(self, run: PlanningRun) -> None:
        goals = self._state.mission.open_goals()
        is_all = self.reasons == Reason.CLICK and all(goal.was_planned for goal in goals)
        if is_all and not run.planned.handover_id:  # which only a plan would end
            self.run = None
        else:
            self._begin(run)

    def _leave_out(self, run: PlanningRun, plan: Plan) -> None:
        assert plan.fault
        robot = run.planned.problem.robots[plan.fault.index]
        if not run.planned.handover_id:
            why = plan.message.removeprefix(f"robot {robot.name} ")
            self._site.hemmed_in[robot.name] = robot.point, why, self._host.now()
        self._try_again(run)

    def _is_outdated(self, planned: MissionProblem, plan: Plan, blocked: Collection[Goal]) -> bool:
        """Whether a robot has meanwhile begun a goal that the plan does not have it do next."""
        for goal in self._state.mission.open_goals():
            if goal.is_begun and goal.robot in plan.robots and goal not in blocked:
                tour = (planned.goals[index] for index in plan.robots[goal.robot].goals)
                first = next((at for at in tour if at.is_open), None)
                if not (first and first.is_begun and first.robot == goal.robot):
                    return True
        return False

    def _put_in_force(self, run: PlanningRun, plan: Plan, blocked: dict[Goal, str]) -> None:
        state, planned, now = self._state, run.planned, self._host.now()
        newly_blocked = [goal for goal in blocked if goal.is_open and not goal.is_blocked]
        for goal in newly_blocked:
            self._host.warn(f"goal {goal.name} is blocked: {blocked[goal]}")
        state.tracker.note_plan(plan, planned.goals, planned.stops, now)
        state.tracker.block(blocked)
        states = {goal.state for goal in state.tracker.open.values()}
        if newly_blocked and plan.found and GoalState.PENDING in states:
            self.due |= Reason.GOALS  # they took the place of goals that can be done
        if self._is_outdated(planned, plan, blocked):
            self.due |= Reason.GOALS
        parts = list(zip(planned.goals, planned.stops, strict=True))
        # The end of a goal that is cut short is no visit.
        ids = [goal.id if stops.stop == len(goal.place.stops) else 0 for goal, stops in parts]
        self.last = replace(
            run.result(plan),
            plan_id=self._next_id(),
            checkpoint=state.checkpoint(ids),
            goals=tuple(GoalProgress(goal.id, goal.name, stop=stops[0]) for goal, stops in parts),
        )
        self.run, self.last_settings, self.made_at = None, run.settings, now
        self.goal_ids[self.last.plan_id] = ids
        if len(self.goal_ids) > _REMEMBERED_PLANS:
            self.goal_ids.popitem(last=False)
        self.send(self.last)

    def _next_id(self) -> int:
        self.last_id = self.last_id % (2**32 - 1) + 1
        return self.last_id
