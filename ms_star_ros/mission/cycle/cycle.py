"""From a wish for a plan to the plan in force. The newest run wins, and each caller is answered."""

from dataclasses import replace
from enum import Enum, auto
from functools import partial

from ms_star_ros.fleet.causes import FOUND_BY_SOLVER, Cause, Code
from ms_star_ros.fleet.messages import Handover, HandoverRequest, ReplanRequest
from ms_star_ros.mission.charging.charges import Charges
from ms_star_ros.mission.cycle.floor_check import FloorCheck
from ms_star_ros.mission.cycle.problems import (
    BadPlaceError,
    Excluded,
    MissionProblem,
    NoRobotError,
    state_problem,
)
from ms_star_ros.mission.cycle.reasons import Reason, changes_since, may_have_opened, shortcomings
from ms_star_ros.mission.cycle.run import Caller, PlanningRun, PlanResult
from ms_star_ros.mission.cycle.tasks import causes_of, task_for
from ms_star_ros.mission.goals.goal import Goal, GoalState, Origin
from ms_star_ros.mission.host import Host
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.site.roster import Roster, roster_of
from ms_star_ros.mission.site.site import Site
from ms_star_ros.mission.solver.process import Solver
from ms_star_ros.mission.solver.tasks import Outcome
from ms_star_ros.mission.state.state import MissionState
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan, Status

# Seconds after the discovery time, for a dispatcher that has been found to speak.
_DISPATCHER_TIMEOUT = 4.0
# Seconds. A burst of additions ends with such a pause, or at the latest after so long.
_BURST_PAUSE, _LONGEST_BURST = 0.07, 1.0
# Seconds for a better plan, while robots drive towards a handover at which they would stop.
_HANDOVER_SEARCH = 0.6
# Seconds for another try, when robots have begun goals during the last, and how many such tries.
_RETRY_TIME_LIMIT, _MOST_RETRIES = 2.0, 2
_SMALL_CHANGES = Reason.CLICK | Reason.WAY_CHANGED | Reason.GOALS


class Phase(Enum):
    RECOVERING = auto()  # a dispatcher may yet tell of what was done before the start
    IDLE = auto()
    CHECKING = auto()  # a changed floor
    AWAITING_HANDOVER = auto()
    SOLVING = auto()


class PlanningCycle:
    """`last` is the newest result that was no refusal. Every result goes to the host."""

    def __init__(self, state: MissionState, site: Site, solver: Solver, host: Host) -> None:
        self.charges = Charges(state, host)
        self.run: PlanningRun | None = None
        self.last: PlanResult | None = None
        self.made_at = 0.0
        # Hundredths of a second, so that a restarted node goes on from a higher id.
        self.last_id = int(host.date() * 100) % 2**31
        self._state, self._site, self._solver, self._host = state, site, solver, host
        self._found_by = host.now() + host.settings().discovery_time
        self._reasons = Reason.NONE  # of the run
        # The problem that was last answered. It is None while no problem can be stated.
        self._basis: MissionProblem | None = None
        self._check: FloorCheck | None = None

    @property
    def frame(self) -> str:
        floor_map = self._site.map_of(self._state.mission)
        return floor_map.frame if floor_map else ""

    @property
    def phase(self) -> Phase:
        if self.run:
            return Phase.SOLVING if self.run.submission else Phase.AWAITING_HANDOVER
        if not (self.last or self._state.progress):
            extra = _DISPATCHER_TIMEOUT * self._host.sees_dispatcher()
            if self._host.now() < self._found_by + extra:
                return Phase.RECOVERING
        return Phase.CHECKING if self._check and self._check.is_running else Phase.IDLE

    def step(self, settings: PlannerSettings) -> None:
        """Start a plan if one is wanted. Raises ProblemError if that cannot be stated."""
        mission, run = self._state.mission, self.run
        if self.phase is Phase.AWAITING_HANDOVER:
            return  # the problem is stated afresh once that comes
        is_automatic = settings.auto_plan or mission.is_running
        roster = roster_of(self._site, mission, settings)
        is_held_up = run and run.planned.handover_id and self._reasons in _SMALL_CHANGES
        if run and (is_held_up or Reason.RULES in self._reasons):
            run.hurry(_HANDOVER_SEARCH)
        reasons = self._overtaking(run, roster) if run else self._wanted(roster)
        if not run and not reasons and is_automatic and self._check:
            self._check.start_if_needed(mission, self._solver, self._host.wake)
            reasons = self._check.verdict
        if (
            reasons if is_automatic else reasons & (Reason.GOALS | Reason.RULES)
        ) and not self._is_in_a_burst():
            self.start(self.state_problem(settings), settings, reasons)

    def state_problem(self, settings: PlannerSettings) -> MissionProblem:
        """If that raises ProblemError, the goals say so, and each `step` tries again."""
        try:
            return state_problem(self._site, self._state.mission, settings)
        except ProblemError as error:
            self._basis = None
            tracker, mission = self._state.tracker, self._state.before or self._state.mission
            if isinstance(error, NoRobotError):
                tracker.block(dict.fromkeys(mission.open_goals(), error.cause))
            else:
                tracker.note_refusal(Cause(Code.NO_PLAN, str(error)))
            raise

    def start(
        self,
        planned: MissionProblem,
        settings: PlannerSettings,
        reasons: Reason,
        caller: Caller | None = None,
        by_hand: ReplanRequest | None = None,
    ) -> PlanningRun:
        """`planned` is the current mission, from where the robots are."""
        if self.run:
            self.run.abandon("a newer mission overtook this one")
        self._reasons = reasons | (self._check.verdict if self._check else Reason.NONE)
        run = self.run = PlanningRun(self._solver, planned, settings, caller, self._conclude)
        is_only_work = self._reasons in Reason.CLICK | Reason.GOALS | Reason.ADDED
        is_routine = self._state.mission.is_running and is_only_work
        if is_routine and self._basis and not may_have_opened(self._basis, planned):
            # What the solver has found blocked is so still, and costs it no more time.
            goals = self._state.tracker.open.values()
            run.excluded.goals.update(
                (at, at.cause) for at in goals if at.cause and at.cause.code in FOUND_BY_SOLVER
            )
        self._host.prepare(planned.roster.in_service)
        # On a new map, the way to the handover may be what is blocked. A request has its poses.
        in_motion = not self._reasons & (Reason.WAY_BLOCKED | Reason.REQUEST)
        self.ask_for_handover(run, in_motion=in_motion, by_hand=by_hand)
        return run

    def ask_for_handover(
        self, run: PlanningRun | None, *, in_motion: bool, by_hand: ReplanRequest | None = None
    ) -> None:
        """Also if no robot is to be planned `in_motion`, since the answer has the latest news."""
        fleet = self._site.fleet
        seconds = run.settings.options.time_limit + 1 if run and in_motion else 0.0
        called_back = sorted(fleet.keys() - by_hand.unavailable) if by_hand else ()
        request = HandoverRequest(seconds, tuple(called_back), tuple(sorted(fleet.removed)))
        self._host.ask_for_handover(request, partial(self._receive_handover, run))

    def refuse(self, error: ProblemError, caller: Caller | None = None) -> None:
        culprit = error.place if isinstance(error, BadPlaceError) else None
        plan = Plan(Status.INVALID, str(error))
        self.send(PlanResult(plan, frame=self.frame, culprit=culprit, caller=caller))

    def send(self, result: PlanResult) -> None:
        if result.plan.status is Status.INVALID or not result.planned:
            # On the latched topic a refusal replaces a plan, so it must tell of the robots too.
            roster = roster_of(self._site, self._state.mission, self._host.settings())
            number = 0 if result.caller else self._next_id()
            result = replace(
                result, id=number, unavailable=roster.unavailable, fleet=roster.report()
            )
        if result.id or result.caller:
            self._state.save()
            self._host.deliver(result)
        self._host.wake()  # more may have happened during the run

    def _wanted(self, roster: Roster) -> Reason:
        last, state = self.last, self._state
        reasons = changes_since(self._basis, state, roster)
        if last and last.planned is self._basis and last.plan.status is not Status.CANCELLED:
            reasons |= shortcomings(last, state, roster, self._host.now(), self.made_at)
            reasons |= self._check.verdict if self._check else Reason.NONE
            reasons |= Reason.GOALS if self.charges.wants_plan() else Reason.NONE
        return reasons

    def _overtaking(self, run: PlanningRun, roster: Roster) -> Reason:
        """A running mission's plan is soon done. A search for the best one may take long."""
        reasons = changes_since(run.planned, self._state, roster)
        is_urgent = reasons & (Reason.MISSION | Reason.FLEET | Reason.RULES)
        yields = run.is_search and (not run.caller or Reason.CLICK in reasons)
        if is_urgent or (reasons and yields):
            return reasons | (self._reasons & ~Reason.REQUEST)
        return Reason.NONE

    def _is_in_a_burst(self) -> bool:
        basis, now = self.run.planned if self.run else self._basis, self._host.now()
        added = [
            goal.opened_at
            for goal in self._state.tracker.open.values()
            if goal.origin is Origin.ADDED and not (basis and goal in basis.was_blocked)
        ]
        if added and now - max(added) < _BURST_PAUSE and now - min(added) < _LONGEST_BURST:
            self._host.wake()
            return True
        return False

    def _receive_handover(self, run: PlanningRun | None, handover: Handover) -> None:
        self._state.note_progress(handover.goals, handover.fleet, is_current=True)
        if run and run is self.run:
            self._submit(run, handover)

    def _submit(self, run: PlanningRun, handover: Handover | None = None) -> None:
        state = self._state
        try:
            planned = state_problem(self._site, state.mission, run.settings, handover, run.excluded)
            if run.excluded != Excluded() and may_have_opened(run.planned, planned):
                run.excluded = Excluded()
                planned = state_problem(self._site, state.mission, run.settings, handover)
        except ProblemError as error:
            if handover and handover.id:
                self._submit(run)
                return
            self.run = self._basis = None
            state.roll_back()
            if run.caller:  # else the next step meets the same error, and tells it once
                self.refuse(error, run.caller)
        else:
            power = self.charges.state_power() if state.mission.is_running else {}
            run.submit(planned, task_for(planned, state, power, run.settings, self._host))

    def _conclude(self, run: PlanningRun, outcome: Outcome) -> None:
        state = self._state
        if run.is_abandoned or outcome.plan.status is Status.INVALID:
            if not run.is_abandoned and not state.roll_back():
                self._basis = run.planned
            self.run = None
            self.send(run.result(outcome))
            return
        state.commit()
        if outcome.part and outcome.part.charges:
            charges = [self.charges.goal_for(*charge) for charge in outcome.part.charges]
            run.planned = run.planned.with_charges(charges)
        found = causes_of(outcome, run.planned)
        clicks = self._refuse_clicks(found) if not outcome.plan.skipped_goals else False
        goals = state.mission.open_goals()
        if run.is_cancelled:
            self._put_in_force(run, outcome, found)
        elif outcome.trapped and self._exclude_robot(run, outcome.trapped):
            self._submit(run)
        elif self._exclude_goals(run, found) or (clicks and not outcome.plan.found):
            self._try_again(run)
        elif run.retries < _MOST_RETRIES and run.result(outcome).is_outdated(goals, found):
            options = run.settings.options
            options = replace(options, time_limit=min(options.time_limit, _RETRY_TIME_LIMIT))
            run.settings, run.retries = replace(run.settings, options=options), run.retries + 1
            self.ask_for_handover(run, in_motion=True)
        else:
            self._put_in_force(run, outcome, found)

    def _exclude_robot(self, run: PlanningRun, trapped: tuple[str, Cause]) -> bool:
        """A pose of the handover traps no robot, as it is not there yet. So it gets another try."""
        if run.planned.handover_id:
            return True
        name, cause = trapped
        own = self._state.mission.robots and Reason.REQUEST in self._reasons
        if own or len(run.planned.problem.robots) == 1:
            return False
        run.excluded.robots[name] = cause
        return True

    def _exclude_goals(self, run: PlanningRun, found: dict[Goal, Cause]) -> bool:
        """A begun goal that is blocked binds its robot, which the solver does not know of."""
        begun = {
            goal: cause
            for goal, cause in found.items()
            if goal.is_begun and goal in run.planned.goals and goal not in run.excluded.goals
        }
        run.excluded.goals.update(begun)
        return bool(begun)

    def _try_again(self, run: PlanningRun) -> None:
        roster = roster_of(self._site, self._state.mission, run.settings)
        is_needless = self._reasons == Reason.CLICK and not self._wanted(roster)
        if is_needless and not run.planned.handover_id:  # which only a plan would end
            self.run = None
        else:
            self.ask_for_handover(run, in_motion=bool(run.planned.handover_id))

    def _refuse_clicks(self, blocked: dict[Goal, Cause]) -> bool:
        clicks = [
            goal
            for goal in blocked
            if goal.origin is Origin.CLICKED and goal.is_open and not goal.was_planned
        ]
        for goal in clicks:
            self._state.tracker.end(goal, GoalState.FAILED, blocked[goal])
            self.refuse(BadPlaceError(f"the click is refused: {blocked[goal].text}", goal.place))
        return bool(clicks)

    def _put_in_force(self, run: PlanningRun, outcome: Outcome, blocked: dict[Goal, Cause]) -> None:
        if outcome.plan.found:
            tours = outcome.plan.robots.items()
            self.charges.put_in_force(run.planned.goals, {name: at.goals for name, at in tours})
        state, result, now = self._state, run.result(outcome), self._host.now()
        planned = result.planned
        assert planned
        for goal, cause in blocked.items():
            if goal.is_open and not goal.is_blocked:
                self._host.warn(f"goal {goal.name} is blocked: {cause.text}")
        state.mission = replace(state.mission, homes=planned.homes)
        state.tracker.note_plan(result.plan, planned.goals, planned.stops, now)
        state.tracker.block(blocked)
        for index, seconds in outcome.part.done_in.items() if outcome.part else ():
            state.tracker.note_forecast(run.planned.goals[index], now + seconds)
        parts = zip(planned.goals, planned.stops, strict=True)
        # The end of a goal that is cut short is no visit.
        ids = [goal.id if stops.stop == len(goal.place.stops) else 0 for goal, stops in parts]
        number = self._next_id()
        self.last = replace(result, id=number, checkpoint=state.checkpoint(number, ids))
        self.run, self._basis, self.made_at = None, planned, now
        self._check = FloorCheck(self.last, self._site, run.settings)
        self.send(self.last)

    def _next_id(self) -> int:
        self.last_id = self.last_id % (2**32 - 1) + 1
        return self.last_id
