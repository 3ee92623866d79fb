"""What the node and the solver's process say to each other."""

import enum
import pickle

from ms_star_ros.mission.solver.tasks import Task

# A pickled task and its arrays. A number stands for that array of the task before.
Package = tuple[bytes, list[bytes | int]]
CANCEL = "cancel"


class Reply(enum.Enum):
    STARTED = enum.auto()
    BETTER = enum.auto()  # with a plan
    DONE = enum.auto()  # with the task's result


class Packer:
    """Each end has one, so that a map that has not changed is not sent again."""

    def __init__(self) -> None:
        self._arrays: list[bytes] = []

    def pack(self, task: Task) -> Package:
        held, arrays = self._arrays, list[bytes]()
        pickled = pickle.dumps(task, 5, buffer_callback=lambda at: arrays.append(bytes(at.raw())))
        self._arrays = arrays
        return pickled, [held.index(array) if array in held else array for array in arrays]

    def unpack(self, package: Package) -> Task:
        pickled, arrays = package
        self._arrays = [self._arrays[at] if isinstance(at, int) else at for at in arrays]
        task: Task = pickle.loads(pickled, buffers=self._arrays)
        return task
