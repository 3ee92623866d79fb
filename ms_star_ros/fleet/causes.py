"""Why a robot is out of service, or a goal is not done. Decisions read only the code."""

from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple

_HOW_TO_REMOVE = "; if it is off the floor, name it in removed_robots of replan"


class Code(Enum):
    """Each has a wording that takes the detail. That of a robot follows the robot's name.

    Of several causes of one robot, the first in this order is the one that is shown.
    """

    wording: str

    def __new__(cls, wording: str) -> "Code":
        code = object.__new__(cls)
        code._value_, code.wording = len(cls.__members__), wording
        return code

    # The dispatcher writes these.
    LOCKED = "is locked: {}"
    HELD = "is held {}"
    INTERRUPTED = "was stopped by another client"
    SILENT = "{}, and keeps the ground that it may be on" + _HOW_TO_REMOVE
    STALLED = "has not moved for {}"
    NOT_STOPPED = "does not stop, or has not received its stop"
    FAULTY = "has a fault, says the dispatcher"
    # The planner writes these.
    TAKEN_OUT = "was taken out by hand"
    POSE_OFF_MAP = "at {} is off the map"
    POSE_IN_WALL = "at {} is in a wall"
    POSE_ON_ROBOT = "is reported on robot {}"
    ABSENT = "does not report its pose, and stays an obstacle" + _HOW_TO_REMOVE
    TRAPPED = "{}"
    LEFT_OUT = "is left out of the plan"
    # These are shown, but keep no robot out.
    NO_POSE = "has reported no pose yet"
    STRAYED = "has left its route"
    NO_CHARGER = "is low on charge and can reach no charger, so it takes no work"
    CONTROLLER = "{}"
    ROOM_TAKEN = "waits for {} to leave the room of its stop"
    DOCKING = "{}"
    STATION = "waits for its turn at the stop where {} stands"
    # A robot that is trapped may have these two too. The rest are of goals alone.
    KEEP_OUT = "{}"
    ZONE_CLOSED = "{}"
    ONE_WAY = "{}"
    UNREACHABLE = "{}"
    OFF_MAP = "{}"
    OCCUPIED = "{} stands on one of its stops, and is out of service"
    IN_ROOM = "one of its stops lies in the room that {} has for a stop"
    TOO_FAR = "{}"
    ROBOT_IN_THE_WAY = "{}"
    NO_PASSING = "{}"
    NO_ROBOT = "no robot can take it now: {}"
    ROBOT_OUT = "robot {} has begun it, and is out of service"
    NO_PLAN = "there is no plan: {}"
    STOP_FAILED = "stop {} did not succeed"
    DOCK_FAILED = "docking at charger {} has failed"
    NO_CHARGE = "charger {} gave no charge"
    CANCELLED = "cancelled {}"
    LOAD_ON_BOARD = "cancelled, with its load still on board {}"
    REPLACED = "another mission replaced it"
    ENDED_EARLIER = "{}"  # under a release that kept no codes

    @property
    def label(self) -> str:
        """As messages and the state file have it."""
        return self.name.lower()


class Cause(NamedTuple):
    code: Code
    detail: str = ""

    @classmethod
    def labelled(cls, label: str, detail: str = "") -> "Cause":
        """Raises KeyError for an unknown code."""
        return cls(Code[label.upper()], detail)

    @property
    def text(self) -> str:
        return self.code.wording.format(self.detail)


# These end only by hand, and so must outlast a restart.
LASTING = frozenset({Code.LOCKED, Code.HELD, Code.INTERRUPTED})
FROM_DISPATCHER = LASTING | {Code.SILENT, Code.STALLED, Code.NOT_STOPPED, Code.FAULTY}
# These tell why a robot stands, but nothing is wrong.
ROUTINE = frozenset({Code.NO_POSE, Code.STATION, Code.ROOM_TAKEN, Code.DOCKING})
SITE_RULES = frozenset({Code.KEEP_OUT, Code.ZONE_CLOSED, Code.ONE_WAY})
FOUND_BY_SOLVER = SITE_RULES | {Code.UNREACHABLE, Code.ROBOT_IN_THE_WAY, Code.NO_PASSING}
FALSE_POSE = frozenset({Code.POSE_OFF_MAP, Code.POSE_IN_WALL, Code.POSE_ON_ROBOT})


def in_order(causes: Mapping[Code, str]) -> tuple[Cause, ...]:
    return tuple(Cause(code, causes[code]) for code in Code if code in causes) if causes else ()
