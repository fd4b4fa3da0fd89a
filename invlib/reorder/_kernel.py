"""The compiled loops of one replication."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from invlib._types import Floats

Integers = NDArray[np.int32]

RECORDED = ("net_inventory", "on_hand", "order", "unserved")


@njit(cache=True, nogil=True)
def invert(uniforms: Floats, cdf: Floats, guide: Integers) -> Integers:
    """For each uniform, the first index at which ``cdf`` exceeds it; ``cdf`` ends at 1.

    ``guide[j]`` is the answer for ``j / len(guide)``, so the search rarely takes a step.
    """
    indices = np.empty(uniforms.size, np.int32)
    for t in range(uniforms.size):
        index = np.uint32(guide[np.uint32(uniforms[t] * guide.size)])
        while cdf[index] <= uniforms[t]:
            index = np.uint32(index + 1)
        indices[t] = index
    return indices


@njit(cache=True, nogil=True, error_model="numpy")
def run(
    demand: Floats,
    lead_times: Integers,
    reorder_point: float,
    order_up_to: float,
    whole: bool,
    warmup: int,
    window: int,
    running: Floats,
    record: Floats,
) -> tuple[float, float, float, float]:
    """Totals after the warm-up of stock held, orders and units ordered, and the disservice.

    Fills ``running`` with the disservice since the current window began, and ``record``, unless it
    is empty, with the columns named in ``RECORDED``. Shortages and orders are too irregular for a
    processor to predict, so they enter as factors of 0 or 1 rather than as branches.
    """
    periods = demand.size
    arriving = np.zeros(periods + 1)  # The last cell collects whatever comes after the run.
    net = position = order_up_to
    on_hand = max(net, 0.0)
    held = orders = ordered = all_unserved = all_demand = window_unserved = window_demand = 0.0
    window_start = warmup
    for t in range(periods):
        asked = demand[t]
        available = net + arriving[t]
        net = available - asked
        if whole:
            # Stock piles up while a backlog waits, and stays put when a demand is too large.
            unserved = asked * (net < 0)
            on_hand = (available < 0) * (on_hand + arriving[t]) + (available >= 0) * (
                net + unserved
            )
        else:
            unserved = min(asked, max(-net, 0.0))
            on_hand = max(net, 0.0)

        position -= asked
        reorder = position < reorder_point
        order = (order_up_to - position) * reorder
        position = order_up_to if reorder else position
        arriving[np.uint64(min(t + 1 + lead_times[t], periods))] += order

        if t < warmup:
            continue
        if t == window_start:
            window_unserved = window_demand = 0.0
            window_start += window
        held += on_hand
        orders += reorder
        ordered += order
        all_unserved += unserved
        all_demand += asked
        window_unserved += unserved
        window_demand += asked
        row = np.uint64(t - warmup)
        running[row] = window_unserved / window_demand if window_demand > 0 else 0.0
        if record.size:
            record[row, 0], record[row, 1] = net, on_hand
            record[row, 2], record[row, 3] = order, unserved
    return held, orders, ordered, all_unserved / all_demand if all_demand > 0 else 0.0
