"""The current mission with its goals' states, and how they outlast the node."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ms_star_ros.mission.goals.goal import Goal, GoalState, Origin, identity
from ms_star_ros.mission.goals.tracker import GoalTracker
from ms_star_ros.mission.mission import Mission
from ms_star_ros.mission.site.fleet import Fleet
from ms_star_ros.mission.state import records
from ms_star_ros.mission.state.records import Membership, Restored
from ms_star_ros.mission.state_file import StateFile
from ms_star_ros.model.errors import ProblemError

REPLACED = "another mission replaced it"


class MissionState:
    """A requested mission is only proposed at first, as the solver may yet find it invalid.

    Until `commit`, the goals' states and the file stay with the mission `before` it.
    """

    def __init__(self, fleet: Fleet, file: StateFile | None, now: float) -> None:
        self.mission = Mission()
        self.before: Mission | None = None
        self.tracker = GoalTracker()
        self._fleet, self._file = fleet, file
        self._saved: dict[str, Any] = {}
        self._saved_version: object = None
        if file and (stored := file.read()):
            try:
                self._restore(records.restore(stored, now), now)
            except ValueError as error:
                raise file.damaged(str(error)) from None
            self._saved = dict.fromkeys(stored) | self._changing_parts(self.mission)

    def propose(self, mission: Mission) -> None:
        self.before, self.mission = self.before or self.mission, mission

    def roll_back(self) -> None:
        self.before, self.mission = None, self.before or self.mission

    def commit(self, now: float, mission: Mission | None = None) -> None:
        """Accept the mission's new goals, and cancel those that it drops, unless they are begun."""
        mission = mission or self.mission
        members = set(mission.all_goals)
        dropped = [goal for goal in self.tracker.open.values() if goal not in members]
        for goal in dropped:
            if goal.is_begun:
                mission = replace(mission, leftovers=(*mission.leftovers, goal))
            else:
                self.tracker.end(goal, GoalState.CANCELLED, REPLACED)
        self.before, self.mission = None, mission
        new = [goal for goal in mission.open_goals() if goal.id not in self.tracker.open]
        self.tracker.accept(new, now)

    def forget_ended(self, *, repeat: bool) -> None:
        """Keep only the ended goals that must stay visited, or that will open again."""
        mission = self.mission

        def is_kept(goal: Goal) -> bool:
            was_tried = goal.end is GoalState.DONE or (
                goal.end is GoalState.FAILED and goal.was_planned
            )
            return goal.is_open or (was_tried and (repeat or goal.origin is not Origin.ADDED))

        goals = tuple(filter(is_kept, mission.goals or ()))
        leftovers = tuple(goal for goal in mission.leftovers if goal.is_open)
        if len(goals) + len(leftovers) < len(mission.all_goals):
            self.mission = replace(mission, goals=goals, leftovers=leftovers)

    def save(self) -> None:
        """Write what has changed. Raises ProblemError, and then tries again the next time."""
        mission = self.before or self.mission
        version = mission, self.tracker.revision
        if self._file and mission.goals is not None and version != self._saved_version:
            self.write_ahead(mission)
            self._saved_version = version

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

    def checkpoint(self, planned: Sequence[int]) -> str:
        """What a planner needs to carry on from a plan with the goals of these ids."""
        members = self._members(self.mission).items()
        saved = {key: records.goal_record(*goal) for key, goal in members if goal[1] != "history"}
        mission = self._mission_record(self.mission)
        return json.dumps({**saved, "mission": mission, "planned": list(planned)})

    def adopt(self, checkpoint: str, now: float) -> list[int]:
        """Carry on from another planner, with the goals added here. Returns its plan's ids."""
        try:
            saved = json.loads(checkpoint)
            restored = records.restore(saved, now)
            planned = [int(number) for number in saved["planned"]]
        except (ValueError, LookupError, TypeError):
            raise ProblemError("mission_progress has no checkpoint that can be read") from None
        known = {(goal.name, identity(goal.place)) for goal in restored.mission.open_goals()}
        added = self.mission.open_goals()
        for goal in added:
            if (goal.name, identity(goal.place)) in known:  # its sender has merely tried again
                self.tracker.withdraw(goal)
        self._restore(restored, now)
        if added := [goal for goal in added if goal.id in self.tracker.open]:
            self.mission = replace(self.mission.with_more(added), is_running=True)
        return planned

    def _restore(self, restored: Restored, now: float) -> None:
        self.mission = restored.mission
        self.tracker.last_number = max(self.tracker.last_number, restored.last_number)
        self.tracker.restore(restored.goals.values(), now)
        for robot in restored.standing:
            self._fleet.recall(robot)

    def _members(
        self, mission: Mission, changed: Sequence[Goal] = ()
    ) -> dict[str, tuple[Goal, Membership]]:
        groups: list[tuple[Sequence[Goal], Membership]] = [
            (self.tracker.ended if self._file else (), "history"),
            (mission.goals or (), "goal"),
            (mission.leftovers, "leftover"),
            (changed, "history"),
        ]
        return {records.key_of(goal): (goal, kind) for goals, kind in groups for goal in goals}

    def _changing_parts(self, mission: Mission, changed: Sequence[Goal] = ()) -> dict[str, Any]:
        members = self._members(mission, changed).items()
        parts = {key: records.goal_progress(*member) for key, member in members}
        return {**parts, "mission": self._mission_record(mission)}

    def _mission_record(self, mission: Mission) -> dict[str, Any]:
        poses = self._fleet.poses(mission)
        standing = [poses[name] for name in mission.unavailable if name in poses]
        return records.mission_record(mission, standing, self.tracker.last_number)
