"""The compiled loop of one replication.

The *deficit* is S less the position, which is the demand since the last order. It does not depend
on S itself, so neither do the orders.
"""

import numpy as np

from invlib._shared._jit import njit
from invlib._shared._lead_times import Periods
from invlib._shared._types import Floats

RECORDED = ("net_inventory", "on_hand", "order", "unserved")


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"nnan", "nsz"})
def run(
    demand: Floats,
    lead_times: Periods,
    arriving: Floats,
    quantity: float,
    level: float,
    tie: float,
    whole: bool,
    warmup: int,
    window: int,
    running: Floats,
    record: Floats,
) -> tuple[float, float, float, float]:
    """Totals after the warm-up of stock held, orders and units ordered, and the disservice.

    Amounts within ``tie`` of each other count as equal, so that rounding decides nothing.
    ``arriving`` is a ring of zeros, whose size is a power of two that exceeds every lead time by
    two. Fills ``running`` with the disservice since the current window began, and ``record``,
    unless it is empty, with the columns named in ``RECORDED``. Shortages and orders are too
    irregular for a processor to predict. Each test therefore picks one number and does nothing
    else, which the compiler can do without a branch.
    """
    ring, deficit, net = np.uint64(arriving.size - 1), 0.0, level
    on_hand, trigger = max(level, 0.0), quantity + tie
    held = orders = ordered = all_unserved = all_demand = 0.0
    first, last = 0, warmup or window
    while first < demand.size:  # The warm-up, and then each window.
        window_unserved, window_demand = 0.0, 1e-300
        for t in range(np.uint64(first), np.uint64(min(last, demand.size))):
            asked, arrived = demand[t], arriving[t & ring]
            arriving[t & ring] = 0.0
            available = net + arrived
            net += arrived - asked
            if whole:
                # Stock piles up while a backlog waits, and stays put when a demand is too large.
                unserved = asked * (net < -tie)
                piled, served = on_hand + arrived, max(net + unserved, 0.0)
                on_hand = piled if available < -tie else served
            else:
                unserved, on_hand = min(asked, -net) * (net < -tie), max(net, 0.0)

            deficit += asked
            order = deficit if deficit > trigger else 0.0
            deficit -= order
            arriving[(t + np.uint64(1 + lead_times[t])) & ring] += order

            held += on_hand
            orders += order > 0
            ordered += order
            window_unserved += unserved
            window_demand += asked
            running[t] = window_unserved / window_demand
            if record.size:
                record[t, 0], record[t, 1] = net, on_hand
                record[t, 2], record[t, 3] = order, unserved
        if last == warmup:
            held = orders = ordered = 0.0
        else:
            all_unserved, all_demand = all_unserved + window_unserved, all_demand + window_demand
        first, last = last, last + window
    return held, orders, ordered, all_unserved / all_demand
