"""The current mission with its goals' states, and how they outlast the node."""

import json
from collections import OrderedDict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.fleet.messages import FleetProgress, GoalProgress, RobotProgress
from ms_star_ros.fleet.state_file import StateFile
from ms_star_ros.mission.goals.goal import Goal, GoalState, Origin, identity
from ms_star_ros.mission.goals.tracker import GoalTracker
from ms_star_ros.mission.host import Host
from ms_star_ros.mission.mission import Mission
from ms_star_ros.mission.site.site import Site
from ms_star_ros.mission.state import records
from ms_star_ros.mission.state.records import Membership, Restored
from ms_star_ros.model.errors import ProblemError

# The dispatcher may report on a plan for a little while after it has been replaced.
_REMEMBERED_PLANS = 16
# Latched clicks come again after a restart, and must not revive their goals.
_REMEMBERED_CLICKS = 100


class MissionState:
    """A requested mission is only proposed at first, as the solver may yet find it invalid.

    Until `commit`, the goals' states and the file stay with the mission `before` it.
    `progress` is the dispatcher's last, and `goal_ids` has the goals of recent plans.
    """

    def __init__(self, site: Site, file: StateFile | None, host: Host) -> None:
        self.mission = Mission()
        self.before: Mission | None = None
        self.tracker = GoalTracker(host.date)
        self.progress: FleetProgress | None = None
        self.goal_ids: OrderedDict[int, Sequence[int]] = OrderedDict()
        self.site, self._fleet, self._file, self._host = site, site.fleet, file, host
        self._saved: dict[str, Any] = {}
        self._saved_version: object = None
        if file and (stored := file.read()):
            try:
                self._restore(records.restore(stored, site, host.now()))
            except ValueError as error:
                raise file.damaged(str(error)) from None
            self._saved = dict.fromkeys(stored) | self._changing_parts(self.mission)
            self._saved["mission"] = stored["mission"]

    def propose(self, mission: Mission) -> None:
        self.before, self.mission = self.before or self.mission, mission

    def roll_back(self) -> bool:
        """Returns whether there was a proposal."""
        before, self.before, self.mission = self.before, None, self.before or self.mission
        return before is not None

    def commit(self, mission: Mission | None = None) -> None:
        """Accept the mission's new goals, and cancel those that it drops, unless they are begun."""
        mission = mission or self.mission
        members = {*mission.all_goals, *self.tracker.charges.values()}
        dropped = [goal for goal in self.tracker.open.values() if goal not in members]
        for goal in dropped:
            if goal.is_begun:
                mission = replace(mission, leftovers=(*mission.leftovers, goal))
            else:
                self.tracker.end(goal, GoalState.CANCELLED, Cause(Code.REPLACED))
        for name in self._fleet.keys() & mission.called_back:
            self._fleet[name].causes.pop(Code.TAKEN_OUT, None)
        self.before, self.mission = None, replace(mission, called_back=frozenset())
        new = [goal for goal in mission.open_goals() if goal.id not in self.tracker.open]
        self.tracker.accept(new, self._host.now())

    def note_progress(
        self,
        goals: Iterable[GoalProgress],
        robots: Mapping[str, RobotProgress],
        *,
        is_current: bool,
    ) -> None:
        """All that the dispatcher tells comes through here. Faults count only if current."""
        for record in goals:
            self.tracker.note_progress(record, self._host.now())
        for name, told in robots.items():
            if name not in self._fleet.removed:
                self._fleet.record(name).copy_ground_and_faults(told, is_current=is_current)
            if name in self._fleet:
                self._fleet[name].copy_lock(told)

    def forget_ended(self, *, repeat: bool) -> None:
        """Keep only the ended goals that must stay visited, or that will open again."""
        mission = self.mission
        tried = [
            goal
            for goal in mission.goals or ()
            if goal.end is GoalState.DONE or (goal.end is GoalState.FAILED and goal.was_planned)
        ]
        clicks = [goal for goal in tried if goal.origin is Origin.CLICKED]
        kept = {goal for goal in tried if goal.origin is Origin.LISTED}
        kept.update(clicks if repeat else clicks[-_REMEMBERED_CLICKS:])
        goals = tuple(goal for goal in mission.goals or () if goal.is_open or goal in kept)
        leftovers = tuple(goal for goal in mission.leftovers if goal.is_open)
        if len(goals) + len(leftovers) < len(mission.all_goals):
            self.mission = replace(mission, goals=goals, leftovers=leftovers)

    def save(self) -> None:
        """Write what has changed. After a failure it warns, and tries again the next time."""
        if self._file is None:
            return
        mission, fleet = self.before or self.mission, self._fleet
        robots = [name for name, robot in fleet.items() if robot.is_located], sorted(fleet.removed)
        version = (
            mission,
            self.tracker.revision,
            robots,
            records.kept_causes(fleet),
            self.site.zones,
        )
        if version != self._saved_version:
            try:
                self.write_ahead(mission)
                self._saved_version = version
            except ProblemError as error:
                self._host.warn(str(error))

    def write_ahead(self, mission: Mission, changed: Sequence[Goal] = ()) -> None:
        """Write a change before it is made. `changed` are copies of goals, as they will be."""
        if self._file is None:
            return
        goals = self._members(mission, changed)
        parts = self._changing_parts(mission, changed)
        changes: dict[str, Any] = dict.fromkeys(self._saved.keys() - parts.keys())
        for key, part in parts.items():
            if part != self._saved.get(key):
                changes[key] = records.goal_record(*goals[key]) if key in goals else part
        if changes:
            self._file.write(changes)
        self._saved = parts

    def checkpoint(self, plan_id: int, planned: Sequence[int]) -> str:
        """What a planner needs to carry on from a plan with the goals of these ids."""
        self.goal_ids[plan_id] = planned
        if len(self.goal_ids) > _REMEMBERED_PLANS:
            self.goal_ids.popitem(last=False)
        members = self._members(self.mission).items()
        saved = {key: records.goal_record(*goal) for key, goal in members if goal[1] != "history"}
        mission = records.mission_record(self.mission, self.site, self.tracker.last_number)
        return json.dumps({**saved, "mission": mission, "planned": list(planned)})

    def adopt(self, plan_id: int, checkpoint: str) -> None:
        """Carry on from another planner, with the goals added here."""
        try:
            saved = json.loads(checkpoint)
            restored = records.restore(saved, self.site, self._host.now())
            self.goal_ids[plan_id] = [int(number) for number in saved["planned"]]
        except (ValueError, LookupError, TypeError):
            raise ProblemError("mission_progress has no checkpoint that can be read") from None
        known = {(goal.name, identity(goal.place)) for goal in restored.mission.open_goals()}
        added = self.mission.open_goals()
        for goal in added:
            if (goal.name, identity(goal.place)) in known:  # its sender has merely tried again
                self.tracker.withdraw(goal)
        self._restore(restored)
        if added := [goal for goal in added if goal.id in self.tracker.open]:
            self.mission = replace(self.mission.with_more(added), is_running=True)

    def _restore(self, restored: Restored) -> None:
        self.mission = restored.mission
        self.tracker.last_number = max(self.tracker.last_number, restored.last_number)
        self.tracker.restore(restored.goals.values(), self._host.now())

    def _members(
        self, mission: Mission, changed: Sequence[Goal] = ()
    ) -> dict[str, tuple[Goal, Membership]]:
        groups: list[tuple[Sequence[Goal], Membership]] = [
            (self.tracker.ended if self._file else (), "history"),
            (mission.goals or (), "goal"),
            (mission.leftovers, "leftover"),
            (list(self.tracker.charges.values()), "charge"),
            (changed, "history"),
        ]
        return {records.key_of(goal): (goal, kind) for goals, kind in groups for goal in goals}

    def _changing_parts(self, mission: Mission, changed: Sequence[Goal] = ()) -> dict[str, Any]:
        members = self._members(mission, changed).items()
        parts = {key: records.goal_progress(*member) for key, member in members}
        record = records.mission_record(mission, self.site, self.tracker.last_number)
        return {**parts, "mission": record}
