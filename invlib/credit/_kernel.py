"""The compiled simulator: many policies side by side, on the same random numbers.

Policies that share their random numbers share their review and arrival days too. Every branch
therefore depends on the day alone, and the loops over policies compile to vector instructions.

Quantities are totals since day 0. Then (3) says that the units flown are the running maximum of
``S2 + demanded - unloaded``. Demand only adds up, so between two ships that maximum is the larger
of two numbers, and a day on which no ship is ordered or docks changes no state at all. The planes
that land follow the same formula, with the state and the demand of one flight ago.
"""

import numpy as np
from numpy.typing import NDArray

from invlib._shared._jit import njit, vector_width

MEASURES = (
    "cost",
    "violation",
    "cap_violation",
    "on_hand",
    "backorders",
    "regular_orders",
    "emergency_orders",
    "regular_pipeline",
    "emergency_pipeline",
)

# The most policies in one call. One flat array holds a row of this width for each quantity: with
# constant offsets the compiler can see that rows never overlap, and all fit the fastest cache.
WIDTH = 264
_ROWS = iter(range(0, 18 * WIDTH, WIDTH))
COST, OVER, OVER_CAP, STOCK, SHORT, BY_SEA, BY_AIR, AT_SEA, IN_AIR = (next(_ROWS) for _ in MEASURES)
# TARGET is S2 less the units unloaded. FLOWN is as of the last ship, and THEN is one flight ago.
S1, S2, SEA, UNLOADED, FLOWN, TARGET, FLOWN_THEN, TARGET_THEN, END = _ROWS
_VECTOR = vector_width()
_NO_ORDER = -1e300
# What a day can bring: the warm-up ends, a ship is ordered or docks, or one docked a flight ago.
_BEGIN, _REVIEW, _DOCK, _ECHO = 1, 2, 4, 8


@njit(cache=True, nogil=True)
def autoregress(
    rng: np.random.Generator,
    demand: NDArray,
    constant: float,
    first: float,
    second: float,
    noise: float,
) -> None:
    """Fill each row with a run of demands."""
    for row in range(demand.shape[0]):
        last = before = constant / (1 - first - second)
        for day in range(demand.shape[1]):
            shock = noise * rng.standard_normal()
            last, before = constant + shock + second * before + first * last, last
            demand[row, day] = max(last, 0.0)


@njit(cache=True, nogil=True, fastmath={"contract", "nnan", "nsz"})
def run(
    levels: NDArray,
    demand: NDArray,
    lead_times: NDArray,
    sea_span: int,
    flight: int,
    review_period: int,
    warmup: int,
    costs: tuple[float, float, float, float],
    credit: tuple[float, float, float],
    ships_first: bool,
    detailed: bool,
    totals: NDArray,
) -> None:
    """Fill ``totals[measure, replication, policy]`` with sums over the days after the warm-up.

    Only the first two measures are kept up unless ``detailed``. ``sea_span`` exceeds every lead
    time, so that the orders at sea fit a ring with a row for each day of arrival. The credit
    limit and cap are in units of stock.
    """
    holding, backorder, sea_cost, air_cost = costs
    down_payment, limit, cap = credit
    policies, days = levels.shape[0], demand.shape[1]
    lanes = min(-(-policies // _VECTOR) * _VECTOR, WIDTH)
    # The demand that each day's air order has seen, at index flight + day.
    seen = np.empty(flight + days + 1)
    seen[: flight + 1] = _NO_ORDER
    calendar = np.empty(days + sea_span + flight, np.uint8)
    cargo, history = np.empty((sea_span, lanes)), np.empty((flight + 1, 2, lanes))
    spare = np.empty(END + 8)
    start = 8 - np.intp(spare.ctypes.data // 8 % 8)  # Rows begin on a cache line.
    state = spare[start : start + END]
    for replication in range(demand.shape[0]):
        state[:], cargo[:], calendar[:] = 0.0, 0.0, 0
        for p in range(policies):
            state[S1 + p] = levels[p, 0]
            state[S2 + p] = state[TARGET + p] = state[TARGET_THEN + p] = levels[p, 1]
        calendar[warmup] = _BEGIN
        for review, day in enumerate(range(review_period, days, review_period)):
            calendar[day] |= _REVIEW
            calendar[day + lead_times[replication, review]] |= _DOCK
            calendar[day + lead_times[replication, review] + flight] |= _ECHO
        reviews, demanded, today = 0, 0.0, _NO_ORDER
        for day in range(days):
            yesterday, today, then = today, seen[np.uint64(flight + day)], seen[np.uint64(day)]
            demanded += demand[replication, np.uint64(day)]
            seen[np.uint64(flight + day + 1)] = demanded
            events = int(calendar[np.uint64(day)])
            while events:
                if events & _BEGIN:
                    events ^= _BEGIN
                    for p in range(lanes):
                        state[BY_SEA + p] = 0.0
                        state[BY_AIR + p] = -max(state[FLOWN + p], state[TARGET + p] + yesterday)
                elif events & _DOCK and (ships_first or not events & _REVIEW):  # (5)
                    events ^= _DOCK
                    ordered = yesterday if ships_first else today
                    berth, now = _place(day, sea_span), _place(day, flight + 1)
                    for p in range(lanes):
                        units, cargo[berth, p] = cargo[berth, p], 0.0
                        state[FLOWN + p] = max(state[FLOWN + p], state[TARGET + p] + ordered)
                        state[UNLOADED + p] += units
                        state[SEA + p] -= units
                        state[TARGET + p] -= units
                    for p in range(lanes):
                        history[now, 0, p] = state[FLOWN + p]
                    for p in range(lanes):
                        history[now, 1, p] = state[TARGET + p]
                elif events & _REVIEW:  # (1), after today's emergency order
                    voyage = lead_times[replication, reviews]
                    events = events ^ _REVIEW | (0 if voyage else _DOCK)
                    due, reviews, yesterday = _place(day + voyage, sea_span), reviews + 1, today
                    for p in range(lanes):
                        level = max(state[FLOWN + p] + state[UNLOADED + p] - today, state[S2 + p])
                        order = max(state[S1 + p] - level - state[SEA + p], 0.0)
                        cargo[due, p] += order
                        state[SEA + p] += order
                        state[BY_SEA + p] += order
                else:  # From today, the planes that land know of that ship.
                    events, now = 0, _place(day - flight, flight + 1)
                    for p in range(lanes):
                        state[FLOWN_THEN + p] = history[now, 0, p]
                    for p in range(lanes):
                        state[TARGET_THEN + p] = history[now, 1, p]
            if day < warmup:
                continue

            for p in range(lanes):
                flown = max(state[FLOWN + p], state[TARGET + p] + today)  # (3)
                landed = max(state[FLOWN_THEN + p], state[TARGET_THEN + p] + then)  # (6)
                net, in_air = landed + state[UNLOADED + p] - demanded, flown - landed  # (9)
                stock = max(net, 0.0)
                capital = stock + down_payment * (state[SEA + p] + in_air)  # (13)
                state[OVER + p] += 1.0 if capital >= limit else 0.0  # (14)
                state[COST + p] = state[COST + p] + holding * stock + backorder * (stock - net)
            if detailed:  # A shared helper would stop the compiler from vectorizing either loop.
                for p in range(lanes):
                    flown = max(state[FLOWN + p], state[TARGET + p] + today)
                    landed = max(state[FLOWN_THEN + p], state[TARGET_THEN + p] + then)
                    net, in_air = landed + state[UNLOADED + p] - demanded, flown - landed
                    stock = max(net, 0.0)
                    capital = stock + down_payment * (state[SEA + p] + in_air)
                    state[OVER_CAP + p] += 1.0 if capital > cap else 0.0  # (24)
                    state[STOCK + p] += stock
                    state[SHORT + p] += stock - net
                    state[AT_SEA + p] += state[SEA + p]
                    state[IN_AIR + p] += in_air

        for p in range(policies):
            state[BY_AIR + p] += max(state[FLOWN + p], state[TARGET + p] + today)
            state[COST + p] += sea_cost * state[BY_SEA + p] + air_cost * state[BY_AIR + p]  # (15)
            for measure in range(totals.shape[0]):
                totals[measure, replication, p] = state[measure * WIDTH + p]


@njit(inline="always")
def _place(day: int, rows: int) -> np.uint32:
    """A day's row in a ring. Unsigned numbers divide faster, and need no test for an end."""
    return np.uint32(np.uint32(day) % np.uint32(rows))
