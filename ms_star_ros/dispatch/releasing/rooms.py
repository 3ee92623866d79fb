"""Gives a robot the room of its stop once no other ground is in it, and takes it back later."""

from collections.abc import Mapping

from ms_star_ros.dispatch.fleet_plan import Stop
from ms_star_ros.dispatch.goal_records import GoalRecords
from ms_star_ros.dispatch.releasing.execution import PlanExecution
from ms_star_ros.dispatch.releasing.precedence import SLACK
from ms_star_ros.dispatch.robots import DrivenRobot
from ms_star_ros.dispatch.room import DockCommand, Phase, RoomClaim
from ms_star_ros.fleet.messages import Room


class Rooms:
    def __init__(self, fleet: Mapping[str, DrivenRobot], records: GoalRecords) -> None:
        self._fleet, self._records = fleet, records

    def tend(self, execution: PlanExecution | None, now: float) -> None:
        for name, robot in self._fleet.items():
            tracker = execution.trackers.get(name) if execution else None
            stop = tracker.stops.with_room if tracker and not robot.causes else None
            if (claim := robot.claim) and robot.owned_room:
                if stop and not claim.goal_id and claim.room.dock_id == stop.dock_id:
                    claim.goal_id = stop.goal_id  # a restart has lost the record of its stop
                    self._records.attend(stop, name, now)
                if claim.phase is Phase.IN_USE and self._is_to_leave(robot, claim, execution):
                    claim.leave(now)
                robot.give_up_room_if_over(now)
            elif execution and tracker and stop:
                point = tracker.route.line.points[tracker.stops.halt]
                self._claim(robot, stop, point, execution.precedence.spacing, now)
            elif claim and (execution or robot.causes):
                # It may have to step aside, so that another can get out.
                first = tracker.stops.first if tracker and not robot.causes else None
                robot.claim = claim if first and first[1].goal_id == claim.goal_id else None

    def note_docking(self, name: str, command: DockCommand, *, succeeded: bool, now: float) -> None:
        claim = self._fleet[name].claim if name in self._fleet else None
        if claim and claim.command == command:
            if command.dock_id and not succeeded:
                self._records.fail_stop_of(name)
            claim.note_result(succeeded=succeeded, now=now)

    def _claim(
        self, robot: DrivenRobot, stop: Stop, point: complex, spacing: float, now: float
    ) -> None:
        at = robot.pose.position
        room = Room(at, round(stop.room + abs(at - point), 3), stop.dock_id)
        others = [
            other
            for other in self._fleet.values()
            if other is not robot and _is_in(other, room, spacing - SLACK)
        ]
        if not others:
            robot.claim = None
            self._records.attend(stop, robot.name, now)
            if self._records.is_at(stop):  # or else the state file cannot be written
                phase = Phase.DOCKING if stop.dock_id else Phase.IN_USE
                robot.claim = RoomClaim(room, phase, stop.goal_id)
        elif not (robot.claim and robot.claim.goal_id == stop.goal_id):
            # The planner sends away those that stand. Of two that want a room, the first gets it.
            is_second = any(other.claim and not other.owned_room for other in others)
            is_wanted = any(other.ground.is_spent for other in others) and not is_second
            robot.claim = RoomClaim(room, Phase.WANTED, stop.goal_id) if is_wanted else None
        if robot.claim:
            robot.claim.in_the_way = tuple(other.name for other in others)

    def _is_to_leave(
        self, robot: DrivenRobot, claim: RoomClaim, execution: PlanExecution | None
    ) -> bool:
        """A robot stays in its dock until it, or the room, is needed."""
        if self._records.stop_of(robot.name):
            return False
        if not claim.room.dock_id or not execution:
            return not claim.room.dock_id
        tracker = execution.trackers.get(robot.name)
        is_needed = tracker and (tracker.must_move or tracker.stops.with_room)
        blockers = {owner for _, owner in execution.obstructions.values()}
        blockers.update(*(other.claim.in_the_way for other in self._fleet.values() if other.claim))
        return bool(is_needed) or robot.name in blockers


def _is_in(robot: DrivenRobot, room: Room, spacing: float) -> bool:
    if (own := robot.owned_room) and room.holds(own.centre, own.radius + spacing):
        return True
    gap = min(robot.ground.line.nearest(room.centre)[1], abs(robot.pose.position - room.centre))
    return robot.is_located and gap < room.radius + spacing
