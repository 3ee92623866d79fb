"""Whether a changed map or mask calls for a plan: it may block a way, or open one."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from ms_star_ros.mission.cycle.problems import Excluded, state_problem
from ms_star_ros.mission.cycle.reasons import Reason
from ms_star_ros.mission.cycle.run import PlanResult
from ms_star_ros.mission.mission import Mission
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.site.site import Site
from ms_star_ros.mission.solver.blockage import Blockage
from ms_star_ros.mission.solver.process import Solver, Submission
from ms_star_ros.mission.solver.tasks import Survey, Surveyed
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Status
from ms_star_ros.model.problem import Problem
from ms_star_ros.model.worlds import Floor


class FloorCheck:
    """Of one plan. It runs in the solver's process, and `verdict` is what it has found so far."""

    def __init__(self, last: PlanResult, site: Site, settings: PlannerSettings) -> None:
        assert last.planned
        self.verdict, self.is_running = Reason.NONE, False
        self._last, self._planned, self._site, self._settings = last, last.planned, site, settings
        self._checked = last.planned.floor

    def start_if_needed(self, mission: Mission, solver: Solver, wake: Callable[[], None]) -> None:
        def conclude(answer: object) -> None:
            # An interrupted check proves nothing, so it counts as a yes.
            found = answer if isinstance(answer, Surveyed) else Surveyed(True, True)
            self.verdict |= Reason.WAY_BLOCKED if found.is_blocked else Reason.NONE
            self.verdict |= Reason.WAY_CHANGED if found.has_opened else Reason.NONE
            self.is_running = False
            wake()

        site, planned, plan = self._site, self._planned, self._last.plan
        floor_map, mask = site.map_of(mission), site.keepout.grid if site.keepout else None
        assert floor_map
        is_same = (floor_map.grid, mask) == (self._checked.grid, self._checked.keepout)
        is_called_off = plan.status is Status.CANCELLED
        if self.is_running or is_called_off or (is_same and floor_map.frame == planned.frame):
            return
        self._checked = floor = replace(planned.floor, grid=floor_map.grid, keepout=mask)
        if not plan.found or floor_map.frame != planned.frame:
            self.verdict = Reason.WAY_BLOCKED
            return
        if plan.moved and mask is not planned.floor.keepout:
            self.verdict = Reason.WAY_CHANGED  # it may be the old mask that moved those places
        places = {name: robot.place for name, robot in site.fleet.items() if robot.is_located}
        positions = {name: at.point for name, at in {**planned.roster.poses, **places}.items()}
        visited = [not goal.is_open for goal in planned.goals]
        options = self._settings.options
        blockage = Blockage(planned.floor, floor, options, plan.robots, positions, visited)
        wishes: list[Problem] = []
        with suppress(ProblemError):
            wishes += self._wishes(mission, floor)
        self.is_running = True
        solver.submit(Submission(Survey(blockage, wishes, options), conclude))

    def _wishes(self, mission: Mission, floor: Floor) -> Iterator[Problem]:
        """A problem for each thing that the plan has left undone."""
        planned, stranded = self._planned, self._last.stranded
        obstacles = planned.roster.obstacles()
        for name in planned.trapped:
            others = (at for owner, own in obstacles.items() if owner != name for at in own)
            around = replace(floor, standing_robots=tuple((at.real, at.imag) for at in others))
            yield Problem(around, (planned.roster.poses[name],))
        blocked = tuple(goal for goal in mission.open_goals() if goal.is_blocked)
        if blocked or stranded:
            alone = replace(mission, goals=blocked, leftovers=(), is_running=True)
            excluded = Excluded(dict(planned.trapped))
            problem = state_problem(self._site, alone, self._settings, None, excluded).problem
            ends = (
                replace(end, robots=(name,))
                for name in stranded
                for end in problem.ends
                if end.allows(name)
            )
            if goals := (*problem.goals, *ends):
                yield replace(problem, goals=goals, destinations=(), return_home=False)
