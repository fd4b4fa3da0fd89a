"""The three levels and the rolling horizon, compiled.

Index ``t`` of an array stands for period ``t + 2``. A scenario matters only through

* ``need[t]``: the shortage in that period if nothing is ordered from today on;
* ``first``: the index at which today's order arrives;
* ``slots[t]``: whether any later order can arrive then.

``costs`` is (unit, fixed, holding, shortage, batch size). Period 1's holding or shortage cost is
sunk and left out.

Callers supply most arrays, scratch space included, since allocation is slow to compile and to run.
"""

import functools

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from invlib._shared._jit import njit

Costs = tuple[float, float, float, float, float]
Scenarios = tuple[NDArray, NDArray, NDArray]
Beliefs = tuple[int, int, NDArray, NDArray, NDArray]

# Costs this close, relatively, differ by rounding alone.
TIE = 1e-13
# One scenario takes about horizon² steps, and this many steps take a few seconds.
MOST_STEPS = 500_000_000
# What :func:`roll` makes of a planner's beliefs.
KNOWN, WORST, SAMPLED, BOOTSTRAP = range(4)

_compiled = functools.partial(njit, cache=True, nogil=True, error_model="numpy")


def scratch(periods: int) -> NDArray:
    """The ``work`` array of :func:`_respond`, with two rows for :func:`worst_case` beneath."""
    return np.empty((periods + 4, 2 * periods + 1))


def blank(count: int, periods: int) -> Scenarios:
    """Room for ``need``, ``first`` and ``slots``."""
    return np.empty((count, periods)), np.empty(count, np.int64), np.empty((count, periods), bool)


@_compiled()
def unfold(
    net: float, held: NDArray, placed: NDArray, lead_times: NDArray, scenarios: Scenarios
) -> None:
    """Turn the demands in ``need``, and a row of lead times for each, into scenarios.

    Order ``k`` is placed in period ``placed[k]``. The first ones are open, for ``held[k]`` units.
    """
    need, first, slots = scenarios
    periods = need.shape[1]
    today = placed.size - periods
    for s in range(first.size):
        for t in range(periods):
            slots[s, t] = False
        for k in range(today):
            t = max(placed[k] + lead_times[s, k] - 2, 0)  # An overdue order comes next period.
            if t < periods:
                need[s, t] -= held[k]
        first[s] = lead_times[s, today] - 1
        for k in range(today + 1, placed.size):
            t = placed[k] + lead_times[s, k] - 2
            slots[s, min(t, periods - 1)] |= t < periods
        total = -net
        for t in range(periods):
            total += need[s, t]
            need[s, t] = total


@_compiled(forceinline=True)  # A call for each scenario would add a third to the time.
def _respond(
    costs: Costs, order: float, need: NDArray, first: int, slots: NDArray, work: NDArray
) -> tuple[float, int]:
    """The lower level: one scenario's least cost, and the level at which it ends.

    The later orders' cumulative arrivals need only take the value 0 or a period's shortfall
    rounded to a batch. Row ``periods + 1`` of ``work`` lists those levels in order, and
    ``work[t + 1, j]`` is the least cost of being at level ``j`` at index ``t``.
    """
    unit, fixed, holding, shortage, batch = costs
    periods, levels = need.size, need.size + 1
    work[levels, 0], work[0, 0], count, reachable = 0.0, 0.0, 1, False
    for t in range(periods):
        reachable |= slots[t]
        short = max(need[t] - (order if t >= first else 0.0), 0.0)
        for up in range(reachable * (1 if batch == 1 else 2)):
            level = short if batch == 1 else (np.floor(short / batch) + up) * batch
            for j in range(count):  # Insertion without a branch, which would be mispredicted.
                work[levels, j], level = min(work[levels, j], level), max(work[levels, j], level)
            work[levels, count], work[0, count] = level, np.inf
            count += 1

    for t in range(periods):
        short = need[t] - (order if t >= first else 0.0)
        from_below, setup = np.inf, fixed if slots[t] else np.inf
        for j in range(count):
            stay, stock = work[t, j], work[levels, j] - short
            work[t + 1, j] = min(stay, from_below) + max(holding * stock, -shortage * stock)
            from_below = min(from_below, stay + setup)

    least, last = np.inf, 0
    for j in range(count):
        cost = work[periods, j] + unit * work[levels, j]
        if cost < least:
            least, last = cost, j
    return least + (unit * order + (fixed if order > 0 else 0.0)), last


@_compiled()
def responses(
    costs: Costs,
    order: float,
    scenarios: Scenarios,
    work: NDArray,
    totals: NDArray,
    arrived: NDArray,
) -> None:
    """Fill in each scenario's least cost, and the later orders' cumulative arrivals behind it."""
    need, first, slots = scenarios
    periods = need.shape[1]
    for s in range(first.size):
        totals[s], j = _respond(costs, order, need[s], first[s], slots[s], work)
        for t in range(periods - 1, -1, -1):
            arrived[s, t], least = work[periods + 1, j], work[t, j]
            for i in range(j if slots[s, t] else 0):
                if work[t, i] + costs[1] < least:
                    j, least = i, work[t, i] + costs[1]


@_compiled()
def _value(
    costs: Costs, order: float, scenarios: Scenarios, weights: NDArray, work: NDArray
) -> float:
    """The scenarios' weighted mean cost or, with no weights, their greatest."""
    need, first, slots = scenarios
    total = 0.0
    for s in range(first.size):
        cost, _ = _respond(costs, order, need[s], first[s], slots[s], work)
        total = total + weights[s] * cost if weights.size else max(total, cost)
    return total


@_compiled()
def convex_order(
    costs: Costs, scenarios: Scenarios, weights: NDArray, work: NDArray
) -> tuple[float, float]:
    """The smallest order that minimizes :func:`_value` with no fixed cost, and that minimum.

    The value is then convex in the order, so its slope says which way to go. It is also piecewise
    linear, so a good place to try is where the two latest tangents cross.
    """
    unit, _, holding, shortage, batch = costs
    convex, most = (unit, 0.0, holding, shortage, batch), batch
    for shortfall in scenarios[0].flat:
        most = max(most, shortfall)
    most = np.ceil(most / batch) * batch
    low, high, least = 0.0, most, 0.0
    falling, rising, falling_at_zero, rising_at_zero, steps = 0.0, 0.0, 0.0, 0.0, 0
    while low < high:
        guess, steps = (low + high) / 2, steps + 1
        if low > 0 and high < most and rising > falling and steps % 5:
            guess = (falling_at_zero - rising_at_zero) / (rising - falling)
        guess = min(max(np.floor(guess / batch) * batch, low), high - batch)
        here = _value(convex, guess, scenarios, weights, work)
        beyond = _value(convex, guess + batch, scenarios, weights, work)
        slope = (beyond - here) / batch
        if beyond < here * (1 - TIE):
            low, least = guess + batch, beyond
            falling, falling_at_zero = slope, here - slope * guess
        else:
            high, least = guess, here
            rising, rising_at_zero = slope, here - slope * guess
    return low, least


@_compiled()
def best_order(
    costs: Costs, scenarios: Scenarios, weights: NDArray, work: NDArray
) -> tuple[float, float]:
    """The same with any fixed cost, when that order is only a good start; -1 if it gives up.

    A unit more saves at most ``saves`` and adds at most ``adds``, so the values at the ends of an
    interval put a floor under the orders between them.
    """
    unit, fixed, holding, shortage, batch = costs
    count, periods = scenarios[0].shape
    best, least = convex_order(costs, scenarios, weights, work)
    if fixed == 0:
        return best, least
    least = _value(costs, best, scenarios, weights, work)
    saves, adds, most = shortage * periods, unit + holding * periods, 0.0
    if saves == 0:
        return best, least
    for shortfall in scenarios[0].flat:
        most = max(most, np.ceil(shortfall / batch) * batch)
    intervals = [(-batch, most + batch, 0.0, 0.0)]
    for _ in range(MOST_STEPS // (count * max(periods + 1, 5) ** 2)):
        if len(intervals) == 0:
            return best, least
        low, high, at_low, at_high = intervals.pop()
        floor = (adds * at_low + saves * at_high - saves * adds * (high - low)) / (saves + adds)
        if high - low > batch and floor <= least * (1 + TIE if low < best else 1 - TIE):
            order = np.floor((low + high) / 2 / batch) * batch
            cost = _value(costs, order, scenarios, weights, work)
            if cost < least * (1 - TIE) or (order < best and cost <= least * (1 + TIE)):
                best, least = order, cost
            intervals.append((order, high, cost, at_high))
            intervals.append((low, order, at_low, cost))
    return -1.0, least


@_compiled()
def worst_case(
    costs: Costs,
    order: float,
    scenarios: Scenarios,
    spread: NDArray,
    edge: float,
    worst_extra: NDArray,
    work: NDArray,
) -> tuple[float, int]:
    """The greatest cost over the scenarios and over extra demands of 0 to ``spread[t]``.

    Only demands less than ``edge`` from an end of their range are tried. Returns the cost and the
    row, and fills in the extra demands.
    """
    need, first, slots = scenarios
    periods, worst, worst_row = spread.size, -1.0, 0
    extra, shifted = work[periods + 2], work[periods + 3][:periods]
    for t in range(periods):
        extra[t] = 0.0
    while True:
        for s in range(first.size):
            total = 0.0
            for t in range(periods):
                total += extra[t]
                shifted[t] = need[s, t] + total
            cost, _ = _respond(costs, order, shifted, first[s], slots[s], work)
            if cost > worst:
                worst, worst_row = cost, s
                for t in range(periods):
                    worst_extra[t] = extra[t]

        t = 0  # Count through the demands like an odometer.
        while t < periods and extra[t] >= spread[t]:
            extra[t] = 0.0
            t += 1
        if t == periods:
            return worst, worst_row
        extra[t] += 1
        if extra[t] >= edge:
            extra[t] = max(extra[t], spread[t] - edge + 1)


@_compiled()
def draw_lead_times(
    pool: NDArray, placed: NDArray, rng: Generator, drawn: NDArray, possible: NDArray
) -> None:
    """Fill in lead times from the pool. An open order draws among those it has not outlived."""
    for s in range(len(drawn)):
        for k in range(placed.size):
            drawn[s, k] = pool[int(rng.random() * pool.size)]
    for k in range(placed.size):
        size = 0
        for i in range(pool.size if placed[k] < 1 else 0):
            if placed[k] + pool[i] > 1:
                possible[size] = pool[i]
                size += 1
        for s in range(len(drawn) if size else 0):
            drawn[s, k] = possible[int(rng.random() * size)]


@_compiled()
def _robust_order(costs: Costs, scenarios: Scenarios, spread: NDArray, work: NDArray) -> float:
    """Algorithm 1 where the worst case is a vertex, without its record of the rounds."""
    need, first, slots = scenarios
    rows, periods = need.shape
    most = rows * 2**periods + 1
    needs, firsts = np.empty((most, periods)), np.empty(most, np.int64)
    slotted, no_weights = np.empty((most, periods), np.bool_), np.empty(0)
    row, extra, order = rows - 1, spread.copy(), 0.0
    for kept in range(1, most + 1):
        total, firsts[kept - 1] = 0.0, first[row]
        for t in range(periods):
            total += extra[t]
            needs[kept - 1, t], slotted[kept - 1, t] = need[row, t] + total, slots[row, t]
        master = needs[:kept], firsts[:kept], slotted[:kept]
        order, lower = convex_order(costs, master, no_weights, work)
        cost, row = worst_case(costs, order, scenarios, spread, 1.0, extra, work)
        if cost <= lower * (1 + TIE):
            break
    return order


@_compiled()
def _slopes(costs: Costs, scenarios: Scenarios, slopes: NDArray) -> None:
    """Fill in the cost of one more unit today, if the order meets every need before index ``k``.

    This and the next two are for single units, no fixed cost and orders that never cross. Needs
    then only grow once today's order is in. The unit costs ``holding`` in each period before ``k``
    and saves ``shortage`` in each other, until it takes the place of a later order's unit. The
    buyer would have bought that one at the best time or never, so the greatest such sum counts.
    """
    unit, _, holding, shortage, _ = costs
    _, first, slots = scenarios
    periods = slots.shape[1]
    for s in range(first.size):
        slopes[s, periods] = ahead = unit
        for t in range(periods - 1, -1, -1):
            ahead = max(ahead - shortage * (t >= first[s]), 0.0 if slots[s, t] else -np.inf)
            slopes[s, t] = ahead
        held, replaced = 0.0, -np.inf
        for t in range(periods):
            replaced = held if slots[s, t] else replaced
            held += holding * (t >= first[s])
            slopes[s, t + 1] = max(replaced, held + slopes[s, t + 1])


@_compiled(fastmath={"reassoc"})
def _quantile_order(costs: Costs, need: NDArray, slopes: NDArray, jumps: NDArray) -> float:
    """The least order at which the mean slope, which jumps at each need, is no longer negative."""
    count, periods = need.shape
    fall, low, high = 0.0, 0.0, 0.0
    for s in range(count):
        fall, high = fall - slopes[s, 0], max(high, need[s, periods - 1])
        for t in range(periods):
            jumps[0, s * periods + t] = need[s, t]
            jumps[1, s * periods + t] = slopes[s, t + 1] - slopes[s, t]
    fall -= TIE * count * costs[3]  # Rounding must not make a level stretch seem to fall.
    while low < high:
        order, rise = np.floor((low + high) / 2), 0.0
        for i in range(count * periods):
            rise += jumps[1, i] * (jumps[0, i] <= order)
        low, high = (order + 1, high) if rise < fall else (low, order)
    return low


@_compiled()
def _envelope_order(
    costs: Costs, scenarios: Scenarios, spread: NDArray, slopes: NDArray, lines: NDArray
) -> float:
    """The tri-level order, as the lowest point of the greatest of some lines.

    Given which periods are short, the cost is linear in the order and in the demands, so each
    demand is worst at the end of its range that its sign picks. A wrong guess at those periods
    only understates the cost. A guess is any set of the periods before today's order is in (the
    bits of ``early``), and all those from ``k`` on.
    """
    _, _, holding, shortage, _ = costs
    need, first, _ = scenarios
    periods, count, low, high = spread.size, 0, 0.0, 0.0
    for s in range(first.size):
        arrival, high = min(first[s], periods), max(high, need[s, periods - 1])
        for early in range(1 << arrival):
            for k in range(arrival, periods + 1):
                at_zero, per_demand = 0.0, 0.0
                for t in range(periods - 1, -1, -1):
                    per_need = slopes[s, t + 1] - slopes[s, t] - holding if t >= k else -holding
                    per_need = shortage if early >> t & 1 else per_need
                    per_demand += per_need
                    at_zero += per_need * need[s, t] + max(per_demand, 0.0) * spread[t]
                lines[0, count], lines[1, count] = at_zero, slopes[s, k]
                count += 1
    for t in range(periods):
        high += spread[t]
    rounding = TIE * shortage * high
    while low < high:
        # A unit more pays if some falling line starts above the point where all the others end.
        order, falling, others = np.floor((low + high) / 2), -np.inf, -np.inf
        for i in range(count):
            at_zero, slope = lines[0, i], lines[1, i]
            if slope < -TIE * shortage:
                falling = max(falling, at_zero * (1 - TIE) + slope * order)
            else:
                others = max(others, at_zero + slope * (order + 1))
        low, high = (order + 1, high) if falling > others + rounding else (low, order)
    return low


def room(beliefs: Beliefs, periods: int, most_open: int) -> tuple[NDArray, ...]:
    """The arrays that :func:`roll` reuses in every period."""
    rule, count, _, table, _ = beliefs
    rows, each = (len(table), 2**periods) if rule == WORST else (count, periods)
    width = most_open + periods
    held, dates = np.empty(width), np.empty(width, np.int64)
    leads, possible = np.empty((rows, width), np.int64), np.empty_like(table[0])
    slopes, pairs = np.empty((rows, periods + 1)), np.empty((2, rows * each))
    return *blank(rows, periods), held, dates, leads, possible, slopes, pairs


@_compiled()
def roll(
    costs: Costs,
    beliefs: Beliefs,
    demand: NDArray,
    lead_times: NDArray,
    orders: NDArray,
    levels: NDArray,
    space: tuple[NDArray, ...],
    work: NDArray | None,
    begin: int,
    end: int,
    rng: Generator,
) -> None:
    """Fill in the orders and net inventories from period ``begin`` up to ``end``.

    ``beliefs`` is described by :class:`invlib.trilevel._planners.Beliefs`. With no ``work`` array
    the orders come from :func:`_slopes`, and Numba leaves the general solvers out.
    """
    rule, count, futures, table, spans = beliefs
    need, first, slots, held, dates, leads, possible, slopes, pairs = space
    periods, oldest = need.shape[1], 0
    for t in range(begin, end):
        while oldest < t and (orders[oldest] == 0 or oldest + lead_times[oldest] < t):
            oldest += 1
        arrivals, waiting = 0.0, 0
        for k in range(oldest, t + periods):
            if k < t and k + lead_times[k] == t:
                arrivals += orders[k]
            elif k >= t or (orders[k] > 0 and k + lead_times[k] > t):
                dates[waiting] = k - t + 1
                if k < t:
                    held[waiting] = orders[k]
                waiting += 1
        levels[t] = levels[t - 1] + (arrivals - demand[t])

        placed, low, high = dates[:waiting], spans[t, 0], spans[t, 1]
        rows = high - low if rule == WORST else count
        for s in range(rows):
            for i in range(periods):
                pick = int(rng.random() * (periods + 1)) if rule == BOOTSTRAP else i
                need[s, i] = futures[t, s if rule == SAMPLED else 0, pick]
        if rule >= SAMPLED:
            draw_lead_times(table[0][low:high], placed, rng, leads, possible)
        else:
            for s in range(rows):
                for k in range(waiting):
                    leads[s, k] = table[low + s, placed[k] + spans[t, 2]]
        scenarios = need[:rows], first[:rows], slots[:rows]
        unfold(np.rint(levels[t]), held, placed, leads, scenarios)
        if work is None:
            _slopes(costs, scenarios, slopes)
            if rule == WORST:
                orders[t] = _envelope_order(costs, scenarios, futures[t, 1], slopes, pairs)
            else:
                orders[t] = _quantile_order(costs, need, slopes, pairs)
        elif rule == WORST:
            orders[t] = _robust_order(costs, scenarios, futures[t, 1], work)
        else:
            orders[t], _ = best_order(costs, scenarios, np.full(count, 1 / count), work)
        if orders[t] < 0:
            return
