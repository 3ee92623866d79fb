"""The compiled loops. They are described in the headers under native/."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ms_star_ros._native_floor import *  # noqa: F403

_Stops = Sequence[tuple[int, int]]

class Distances:
    def __init__(
        self,
        size: int,
        ends: ArrayLike,
        costs: ArrayLike | None,
        wait_cost: float,
        is_directed: bool,
        has_durations: bool,
        no_parking: Sequence[int],
        budget: int,
        /,
    ) -> None: ...
    def take_over(self, older: Distances, /) -> None: ...
    @property
    def fields_started(self) -> int: ...
    def steps(self, vertex: int, /) -> list[tuple[int, float]]: ...
    def components(self) -> NDArray[np.int32]: ...
    def components_without(self, vertices: Sequence[int], /) -> NDArray[np.int32]: ...
    def cost_of(self, path: Sequence[int], /) -> float: ...
    def table(
        self, sources: Sequence[int], targets: Sequence[int], keeps_fields: bool, threads: int, /
    ) -> NDArray[np.float64]: ...
    def path_through(self, stops: _Stops, /) -> list[int]: ...
    def keep_only(self, sources: Sequence[int], /) -> None: ...
    def set_shared(self, is_shared: bool, /) -> None: ...

class CostTable:
    def __init__(
        self,
        costs: NDArray[np.float64],
        robots: int,
        rights: NDArray[np.bool_] | None,
        ends_anywhere: bool,
        makespan: bool,
        layers: NDArray[np.int32] | None,
    ) -> None: ...

def assign(costs: ArrayLike, check: Callable[[], None], /) -> tuple[list[int], list[float]]: ...
def has_one_parity(costs: CostTable, /) -> bool: ...
def best_tours_by_subsets(costs: CostTable, /) -> list[list[int]]: ...

class RuinAndRecreate:
    def __init__(
        self,
        costs: CostTable,
        near: list[list[int]],
        urgency: Sequence[float],
        unit: float,
        fixed: float,
        seed: int,
        /,
    ) -> None: ...
    def start(self, tours: list[list[int]], rounds: int, heat: float, bound: float, /) -> None: ...
    def anneal(self, work: int, /) -> bool: ...
    def tours(self) -> list[list[int]]: ...

class Order:
    def __init__(
        self,
        places: list[int],
        stays: list[float],
        weight: float,
        since: float,
        release: float,
        due: float,
        load: float,
        is_begun: bool,
        owner: int,
        /,
    ) -> None: ...

class Vehicle:
    def __init__(
        self, place: int, capacity: float, fixed: int, to_end: list[float], layer: int, /
    ) -> None: ...

class Aims:
    def __init__(
        self,
        driving: float,
        switching: float,
        ageing: float,
        finish: float,
        finish_power: float,
        changeovers: list[float],
        /,
    ) -> None: ...

class Scheduler:
    def __init__(
        self,
        travel: ArrayLike,
        vehicles: list[Vehicle],
        orders: list[Order],
        allowed: ArrayLike,
        aims: Aims,
        tours: list[list[tuple[int, int]]],
        seed: int,
        /,
    ) -> None: ...
    def anneal(self, rounds: int, heat: float, /) -> int: ...
    def tours(self) -> list[list[tuple[int, int]]]: ...
    def cost(self) -> float: ...
    def times(self) -> list[list[tuple[float, float]]]: ...

class Priced:
    tours: list[list[int]]
    least: list[float]
    is_exhaustive: bool
    work: int

def price_tours(
    costs: CostTable,
    direct: CostTable,
    prices: list[float],
    memories: list[list[int]],
    charges: dict[tuple[int, ...], float],
    longest: list[float],
    exact: bool,
    most_work: int,
    check: Callable[[], None],
    /,
) -> Priced: ...

class TourSearch:
    def __init__(
        self, costs: NDArray[np.float64], tours: list[list[int]], near: list[list[int]], seed: int
    ) -> None: ...
    def improve(self, work: int, enough: float, kicks: bool) -> None: ...
    def at_local_optimum(self) -> bool: ...
    def tours(self) -> list[list[int]]: ...

class Cut:
    def __init__(
        self, sets: list[list[int]], limit: int, single_arcs: list[tuple[int, int]] = ..., /
    ) -> None: ...
    @property
    def sets(self) -> list[list[int]]: ...
    @property
    def limit(self) -> int: ...

def cut_matrix(
    cuts: list[Cut], tails: ArrayLike, heads: ArrayLike, nodes: int, /
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]: ...

_Scan = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64], NDArray[np.float64]]

class ArcScanner:
    """A scan is the tails, heads and surcharges of some arcs, and the least charge of each row."""

    def __init__(
        self, costs: CostTable, prices: ArrayLike, cuts: list[Cut], cut_prices: ArrayLike, /
    ) -> None: ...
    def cheapest(self, few: int, length_weight: float, check: Callable[[], None], /) -> _Scan: ...
    def within(self, limit: float, most: int, check: Callable[[], None], /) -> _Scan: ...

class Ascent:
    def __init__(
        self,
        costs: CostTable,
        capacities: list[float],
        fills_every_end: bool,
        prices: list[float],
        /,
    ) -> None: ...
    def use_arcs(self, tails: ArrayLike, heads: ArrayLike, reach: float, /) -> None: ...
    def sure_arcs(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
    def climb(self, steps: int, target: float, /) -> int: ...
    def prices(self) -> NDArray[np.float64]: ...
    def cuts(self, most_goals: int, /) -> tuple[list[Cut], list[float]]: ...

class Separator:
    def __init__(self, costs: NDArray[np.float64], robots: int, most_edges: ArrayLike) -> None: ...
    def set_flow(self, tails: ArrayLike, heads: ArrayLike, flow: ArrayLike, /) -> None: ...
    def broken_subtours(self) -> list[Cut]: ...
    def broken_combs(self, most: int, /) -> list[Cut]: ...
    def fractional_sets(self, most: int, /) -> list[tuple[list[int], float]]: ...

class Phase:
    def __init__(
        self,
        penalty: float,
        temperature: float,
        retour: bool,
        slack: float,
        only_conflicts: bool,
        /,
    ) -> None: ...

class Timetable:
    def __init__(
        self,
        earliest: list[int],
        rates: list[float],
        driving_rate: float,
        vacates_last_stop: bool,
        /,
    ) -> None: ...

class Router:
    def __init__(
        self,
        distances: tuple[Distances, ...],
        costs: CostTable,
        stops: Sequence[_Stops],
        tours: list[list[int]],
        paths: list[list[int]],
        may_rotate: bool,
        seed: int,
        /,
    ) -> None: ...
    @staticmethod
    def along(
        distances: tuple[Distances, ...],
        stops: Sequence[_Stops],
        timetables: list[Timetable],
        paths: list[list[int]],
        penalty: float,
        makespan: bool,
        may_rotate: bool,
        seed: int,
        /,
    ) -> Router: ...
    def improve(self, phase: Phase, work: int, /) -> tuple[int, int]: ...
    def refine(self, phase: Phase, work: int, /) -> tuple[int, int]: ...
    def aim_at(self, makespan: float, /) -> None: ...
    def tours(self) -> list[list[int]]: ...
    def paths(self) -> list[list[int]]: ...
    def best(self) -> tuple[list[list[int]], list[list[int]]]: ...
    def conflicts(self) -> list[tuple[int, int]]: ...

class Beginning:
    @property
    def nodes(self) -> list[int]: ...
    @property
    def slots(self) -> list[int]: ...
    @property
    def delay(self) -> int: ...
    @property
    def price(self) -> float: ...

class TollSearch:
    def __init__(
        self,
        distances: Distances,
        vertices: Sequence[int],
        robots: int,
        first_end: int,
        last_steps: Sequence[tuple[int, int]],
        /,
    ) -> None: ...
    def robots(self) -> list[int]: ...
    def states(self) -> int: ...
    def cheapest(
        self,
        tails: ArrayLike,
        heads: ArrayLike,
        surcharges: ArrayLike,
        tolls: ArrayLike,
        most: float,
        few: int,
        /,
    ) -> list[Beginning]: ...

class Lacam:
    def __init__(
        self,
        distances: tuple[Distances, ...],
        stops: Sequence[_Stops],
        ends: list[list[int]],
        may_rotate: bool,
        seed: int,
        /,
    ) -> None: ...
    def search(self, work: int, /) -> None: ...
    def is_solved(self) -> bool: ...
    def is_stuck(self) -> bool: ...
    def bytes(self) -> int: ...
    def paths(self) -> list[list[int]]: ...
    def reach(self, robot: int, /) -> list[int]: ...
    def can_end(self) -> bool: ...

def settle(paths: Sequence[list[int]], check: Callable[[], None], /) -> list[list[int]]: ...
def least_delay(
    distances: Distances,
    options: list[list[tuple[list[tuple[int, int]], bool, float]]],
    own_limits: bool,
    enough: float,
    work: int,
    check: Callable[[], None],
    /,
) -> tuple[float, int]: ...
