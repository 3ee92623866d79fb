"""Whether a changed map calls for a plan: it may block a way, or open one."""

from collections.abc import Callable
from dataclasses import replace

from ms_star_ros.mission.host import Host
from ms_star_ros.mission.manager import MissionManager
from ms_star_ros.mission.plans.loop import Reason
from ms_star_ros.mission.plans.problems import MissionProblem, state_problem
from ms_star_ros.mission.plans.run import PlanResult
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.solver.blockage import Blockage
from ms_star_ros.mission.solver.process import Solver, Submission
from ms_star_ros.mission.solver.tasks import Reach
from ms_star_ros.model.plan import Status


class MapChecks:
    """The checks run in the solver's process, and never beside a run or an earlier check."""

    def __init__(self, manager: MissionManager, solver: Solver, host: Host) -> None:
        self.is_needed = False
        self._manager, self._solver, self._host = manager, solver, host
        self._open_checks = 0

    def start_if_needed(self, settings: PlannerSettings) -> None:
        plans, last = self._manager.plans, self._manager.plans.last
        if not self.is_needed or plans.due or plans.run or self._open_checks:
            return
        self.is_needed = False
        if last and last.planned and last.plan.found:
            self._check_the_plan(last, last.planned)
            self._check_blocked_goals(last, settings)
        elif not last or last.plan.status is not Status.CANCELLED:
            # The new map may have opened the way, unless someone called the mission off.
            plans.due |= Reason.MAP

    def _check_the_plan(self, last: PlanResult, planned: MissionProblem) -> None:
        site, mission, before = self._manager.site, self._manager.mission, planned.floor
        floor_map, mask = site.map_of(mission), site.keepout
        assert floor_map
        if floor_map.frame != planned.frame:
            self._manager.plans.due |= Reason.MAP
            return
        after = replace(before, grid=floor_map.grid, keepout=mask.grid if mask else None)
        if (after.grid, after.keepout) != (before.grid, before.keepout):
            positions = {name: at.point for name, at in site.fleet.poses(mission).items()}
            visited = [not goal.is_open for goal in planned.goals]
            options = self._manager.plans.last_settings.options
            task = Blockage(before, after, options, last.plan.robots, positions, visited)
            self._solver.submit(Submission(task, self._conclusion(last, Reason.MAP)))

    def _check_blocked_goals(self, last: PlanResult, settings: PlannerSettings) -> None:
        mission = self._manager.mission
        if blocked := tuple(goal for goal in mission.open_goals() if goal.is_blocked):
            alone = replace(mission, goals=blocked, leftovers=(), is_running=True)
            problem = state_problem(self._manager.site, alone, settings).problem
            if problem.goals:
                task = Reach(problem, settings.options)
                self._solver.submit(Submission(task, self._conclusion(last, Reason.WAY_CHANGED)))

    def _conclusion(self, last: PlanResult, reason: Reason) -> Callable[[object], None]:
        def conclude(answer: object) -> None:
            self._open_checks -= 1
            plans = self._manager.plans
            # An interrupted check proves nothing, so it counts as a yes.
            if answer and plans.last is last and not plans.run:
                plans.due |= reason
            self._host.wake()

        self._open_checks += 1
        return conclude
