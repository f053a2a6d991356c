"""What no plan can cost less than."""

import numpy as np

from isingcut.patterns.bounds import NUM_FUNCTIONS, room_shares
from isingcut.patterns.columns import Floats
from isingcut.patterns.master import rounded_up
from isingcut.prints.scaled import UNLIMITED, ScaledInstance

MOST_WORK = 3_000_000  # images times stocks, beyond which only areas are used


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
    return bool(
        (_least_shares(job, limited.astype(np.float64)) @ job.demand).max() > job.shop.limits[limited].sum() + 1e-6
    )


def _shortest_single_run(job: ScaledInstance) -> int | None:
    """With one layout, each image is on it as often as its demand takes. None if not even one of each fits."""
    shares, low, high = _least_shares(job, np.ones(len(job.prices))), 1, int(job.demand.max()) + 1
    while low < high:
        run = (low + high) // 2
        low, high = (low, run) if (shares @ -(-job.demand // run)).max() <= 1 + 1e-9 else (run + 1, high)
    return low if low <= job.demand.max() else None


def least_cost(job: ScaledInstance) -> int:
    """The setups of the fewest layouts, and the least paper. One layout alone needs more paper than that."""
    layouts, usable = fewest_layouts(job), np.flatnonzero(job.shop.allowed.any(axis=0))
    prices = [job.prices[stock] for stock in usable.tolist()]
    paper = rounded_up(float((_least_shares(job, np.array(job.prices, np.float64)) @ job.demand).max()))
    if len(set(prices)) == 1 and prices[0]:
        paper = -(-paper // prices[0]) * prices[0]
    costs = [max(2, layouts) * job.setup + max(paper, max(2, layouts) * min(prices))] * (job.most_layouts > 1)
    if layouts == 1 and (run := _shortest_single_run(job)):
        costs.append(job.setup + max(paper, run * min(prices)))
    return min(costs, default=0)
