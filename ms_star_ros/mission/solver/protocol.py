"""What the node and the solver's process say to each other."""

import enum
import io
import pickle

from ms_star_ros.mission.solver.tasks import Task
from ms_star_ros.model.worlds import OccupancyGrid

# A pickled task, and its grids by number: None for one that the task before it had too.
Package = tuple[bytes, dict[int, OccupancyGrid | None]]
CANCEL = "cancel"


class Reply(enum.Enum):
    STARTED = enum.auto()
    BETTER = enum.auto()  # with a plan
    DONE = enum.auto()  # with the task's result


class Packer:
    """Leaves out of each task the grids that the other end still holds."""

    def __init__(self) -> None:
        self._grids: dict[int, OccupancyGrid] = {}

    def pack(self, task: Task) -> Package:
        pickled = io.BytesIO()
        pickler = _GridPickler(pickled, self._grids)
        pickler.dump(task)
        used = pickler.used
        grids = {number: None if number in self._grids else grid for number, grid in used.items()}
        self._grids = used
        return pickled.getvalue(), grids


class Unpacker:
    def __init__(self) -> None:
        self._grids: dict[int, OccupancyGrid] = {}

    def unpack(self, package: Package) -> Task:
        pickled, grids = package
        self._grids = {number: grid or self._grids[number] for number, grid in grids.items()}
        task: Task = _GridUnpickler(pickled, self._grids).load()
        return task


class _GridPickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, grids: dict[int, OccupancyGrid]) -> None:
        super().__init__(file)
        self._grids = grids
        self.used: dict[int, OccupancyGrid] = {}

    def persistent_id(self, thing: object) -> int | None:
        if not isinstance(thing, OccupancyGrid):
            return None
        known = self._grids | self.used
        equal = (number for number, grid in known.items() if thing.same_as(grid))
        number = next(equal, max(known, default=0) + 1)
        self.used[number] = thing
        return number


class _GridUnpickler(pickle.Unpickler):
    def __init__(self, pickled: bytes, grids: dict[int, OccupancyGrid]) -> None:
        super().__init__(io.BytesIO(pickled))
        self._grids = grids

    def persistent_load(self, number: int) -> OccupancyGrid:
        return self._grids[number]
