"""What no plan can cost less than. Floats are rounded outward, and all else is exact."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from isingcut.patterns.bounds import NUM_FUNCTIONS, least_total, room_shares
from isingcut.patterns.columns import Floats, Ints
from isingcut.patterns.master import rounded_up
from isingcut.prints.few_layouts import RunRanges
from isingcut.prints.scaled import UNLIMITED, ScaledInstance
from isingcut.prints.weights import generated_weights, sizes_of

MOST_WORK = 3_000_000  # images times stocks, beyond which only areas are used
MOST_SIZES, MOST_STOCKS, GRIDS = 200, 8, (128, 384, 800)  # for the LP
LP_WORK, SPLITTING_WORK = 40_000, 8_000_000  # of a solve; before each grid


def _least_shares(job: ScaledInstance, prices: Floats) -> Floats:
    """[pair of functions, image]: the least that a copy takes of any sheet's price, however it is laid out."""
    shop = job.shop
    if shop.allowed.size * NUM_FUNCTIONS**2 > MOST_WORK * 10:
        return np.asarray(job.areas * np.where(shop.allowed, prices / job.sheet_areas, np.inf).min(axis=1))[None]
    least = np.full((NUM_FUNCTIONS, NUM_FUNCTIONS, len(job.demand)), np.inf)
    for stock, room in enumerate(shop.rooms):
        for turned, sizes in enumerate((shop.sizes, shop.sizes[:, ::-1])):
            fits = shop.allowed[:, stock] & (sizes <= room).all(axis=1) & (shop.turns > turned)
            across, up = (room_shares(sizes[fits, side], room[side]) for side in (0, 1))
            least[:, :, fits] = np.minimum(least[:, :, fits], prices[stock] * across[:, None] * up[None])
    return least.reshape(NUM_FUNCTIONS**2, -1)


def fewest_layouts(job: ScaledInstance) -> int:
    """Each image is on some layout at least once, and materials do not mix."""
    shares = _least_shares(job, np.ones(len(job.prices)))
    materials = np.array([part.material for part in job.instance.parts], object)
    return sum(max(1, rounded_up(shares[:, materials == own].sum(axis=1).max())) for own in set(materials))


def is_surely_short(job: ScaledInstance) -> bool:
    limited = job.shop.limits < UNLIMITED
    needed = rounded_up((_least_shares(job, limited.astype(np.float64)) @ job.demand).max())
    return needed > sum(job.shop.limits[limited].tolist())


def _shortest_single_run(job: ScaledInstance, shares: Floats) -> int | None:
    """With one layout, each image is on it as often as its demand takes. None if not even one of each fits."""
    low, high = 1, int(job.demand.max()) + 1
    while low < high:
        run = (low + high) // 2
        low, high = (low, run) if (shares @ -(-job.demand // run)).max() <= 1 + 1e-9 else (run + 1, high)
    return low if low <= job.demand.max() else None


class LowerBound:
    """`cost` starts as the setups of the fewest layouts plus the least paper, and rises with the work of `steps`."""

    def __init__(self, job: ScaledInstance) -> None:
        self._job, self.layouts, self.cost = job, fewest_layouts(job), 0
        self._prices = [job.prices[stock] for stock in np.flatnonzero(job.shop.allowed.any(axis=0)).tolist()]
        self._shares = _least_shares(job, np.ones(len(job.prices)))  # each adds up to at most 1 on any layout
        self._paper = rounded_up(float((_least_shares(job, np.array(job.prices, np.float64)) @ job.demand).max()))
        self._reckon()

    def _reckon(self) -> None:
        job, shares, price = self._job, self._shares, min(self._prices)
        paper = least_total({(own, np.inf) for own in self._prices}, self._paper)
        run = _shortest_single_run(job, shares) if self.layouts == 1 else None
        self._single = None if run is None else job.setup + max(paper, run * price)
        telling = {0, *(int((shares @ own).argmax()) for own in (job.demand, np.sqrt(job.demand), job.demand**0))}
        self._ranges = RunRanges(job, shares[sorted(telling)], max(2, self.layouts), paper, price)
        self._raise()

    def _raise(self) -> None:
        costs = [cost for cost in (self._single, self._ranges.least_cost) if cost is not None]
        self.cost = max(self.cost, min(costs, default=0))

    def _weigh(self, demand: Ints, cells: int) -> Iterator[int]:
        """The weights that need most sheets for this demand join the shares."""
        job, ones, limits = self._job, np.ones_like(demand), self._job.shop.limits.tolist()
        best = self._shares[(self._shares @ demand).argmax()]
        prices = job.shop.prices if demand is job.demand else np.ones(len(limits))
        known = self._paper if demand is job.demand else float(best @ demand)
        for weights in generated_weights(job, demand, prices, cells, best, known):
            self._paper = max(self._paper, weights.least_price(job.demand, job.prices, limits))
            self.layouts = max(self.layouts, weights.least_price(ones, [1] * len(limits), [UNLIMITED] * len(limits)))
            best = max(best, weights.images / (max(weights.heaviest) or 1), key=lambda own: float(own @ demand))
            yield LP_WORK + len(limits) * cells**3 // 110
        self._shares = np.vstack([self._shares, best])
        self._reckon()

    def _split(self, most_work: float) -> Iterator[int]:
        while most_work > 0 and (work := self._ranges.split()):
            self._raise()
            most_work -= work
            yield work

    def steps(self) -> Iterator[int]:
        """The work that each took, in the units of a walk."""
        job = self._job
        if len(job.prices) <= MOST_STOCKS and len(sizes_of(job)[0]) <= MOST_SIZES:
            for coarser, cells in pairwise((0, *GRIDS)):
                if coarser < job.shop.rooms.max():
                    yield from self._split(SPLITTING_WORK)
                    yield from self._weigh(job.demand, cells)
                    yield from self._weigh(np.ones_like(job.demand), cells)
        yield from self._split(np.inf)
