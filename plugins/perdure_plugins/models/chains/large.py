"""Chains too large for a full matrix: the order in which the sparse methods are tried, and their limits."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import perdure
from perdure_plugins.models.chains import implicit
from perdure_plugins.models.chains.chain import Chain
from perdure_plugins.models.chains.elimination import NEVER
from perdure_plugins.models.chains.jumps import Jumps, Uniformised, jump_matrix
from perdure_plugins.models.chains.sparse_elimination import Elimination, TooDense, rate_matrix
from perdure_plugins.models.chains.tabulated import TabulatedLifetime, odds_table, tabulate

# In transitions followed. A glance is always taken; a search is spent in the hope that the chain settles;
# the limit only on jumps that are sure to reach the last time.
_GLANCE, _SEARCH, _LIMIT = 3e8, 1e10, 6e10
_FEWEST_JUMPS = 400
IMPLICIT_LEAST = 1e-30


class Solved(NamedTuple):
    curve: TabulatedLifetime
    """Its reliability is the probability of being up."""
    implicit: bool = False


def solve_curve(chain: Chain, step: float | None, until: float, level: float = 1.0) -> Solved:
    """As far as `until` and, if the work allowed is enough, until the chain is up with less than `level`."""
    uniformised = Uniformised(chain, step)
    jumps, needed = uniformised.jumps, max(uniformised.needs(until), _FEWEST_JUMPS)

    def follow(work: float) -> bool:
        most = max(work / jumps.cost, _FEWEST_JUMPS)
        jumps.follow(min(needed, most))
        while jumps.ratio is None:
            if len(jumps) > needed and (level == 1 or _up_at_end(uniformised, step) < level):
                return True
            if len(jumps) > most:
                return False
            jumps.follow(min(1.25 * len(jumps), most))
        return True

    within_limit = needed * jumps.cost <= _LIMIT
    if follow(_GLANCE) or (needed * jumps.cost <= _SEARCH and follow(max(needed * jumps.cost, _GLANCE))):
        return Solved(_from_jumps(chain, uniformised, step))
    marched = _from_steps(chain, uniformised, until, level) if step is None else None
    if marched is not None:
        return Solved(marched, implicit=True)
    if follow(max(needed * jumps.cost, _SEARCH) if within_limit else _SEARCH) or len(jumps) > needed:
        return Solved(_from_jumps(chain, uniformised, step))
    raise perdure.StepError(
        f"times: this chain of {chain.size:,} states cannot be solved as far as {until:g}: that takes "
        f"{needed:.2g} jumps at its fastest rate, the limit for its size is {_LIMIT / jumps.cost:.2g}, and it does "
        "not settle before then; ask for earlier times, or merge the states that its fastest rates join"
    )


def _up_at_end(uniformised: Uniformised, step: float | None) -> float:
    return uniformised.jumps.means[0][-1] if step else float(uniformised.at(np.array([uniformised.end]))[0, 0])


def _at_start(chain: Chain) -> float:
    up = float(chain.initial[~chain.down].sum())
    return math.inf if up == 0 else math.log1p(chain.initial[chain.down].sum() / up)


def _early_table(uniformised: Uniformised) -> perdure.Array:
    # So early that the curve is a power of time, which the table continues.
    return tabulate(uniformised.at, 1e-10 / uniformised.pace, uniformised.end)


def _from_jumps(chain: Chain, uniformised: Uniformised, step: float | None) -> TabulatedLifetime:
    end, final = uniformised.end, uniformised.final_hazard
    if step is None:
        times, log_odds = _early_table(uniformised)
        if times.size and times[-1] < end and log_odds[-1] > 0:
            end, final = times[-1], math.inf
    else:
        up, down = uniformised.by_jump(len(uniformised.jumps))[:, 1:]
        with np.errstate(divide="ignore"):
            times, log_odds = np.empty(0), np.log(down) - np.log(up)
    return TabulatedLifetime(
        at_start=_at_start(chain), times=times, log_odds=log_odds, end=end, final_hazard=final, step=step
    )


def _from_steps(chain: Chain, uniformised: Uniformised, until: float, level: float) -> TabulatedLifetime | None:
    rows, final = [], None
    absorbing = not chain.down[chain.sources].any()
    try:
        for time, up, down in implicit.march(chain, uniformised.end):
            rows.append((time, up, down))
            if absorbing and up < IMPLICIT_LEAST:
                final = math.inf
                break
            # Two steps more, because a spline is least accurate at its end.
            if len(rows) > 2 and rows[-3][0] >= until and (level == 1 or rows[-3][1] < level):
                break
    except TooDense:
        return None
    if not rows or (final is None and rows[-1][0] < until):
        return None
    columns = np.array(rows).T
    table = odds_table(columns[0], columns[1:], 1e6 * implicit.FLOOR)
    if table.size and table[0, 0] == columns[0, 0]:
        early = _early_table(uniformised)
        table = np.append(early[:, early[0] < table[0, 0] * (1 - 1e-3)], table, axis=1)
    return TabulatedLifetime(
        at_start=_at_start(chain), times=table[0], log_odds=table[1], end=rows[-1][0], final_hazard=final
    )


def mean_time(chain: Chain) -> float:
    """To failure, for a chain that is sure to fail and whose failed states absorb. NaN if out of reach."""
    rates, up = rate_matrix(chain), ~chain.down
    paces = np.where(up, 1.25 * rates.sum(axis=1), 1)
    exits = np.where(up, rates @ chain.down.astype(float), 0)
    matrix = jump_matrix(rates, paces)
    jumps = Jumps(matrix, chain.initial, exits / paces, up / paces)

    def by_jumps(ratio: float) -> float:
        # The ratio is the time spent up for each unit of probability that has still to fail.
        state = chain.initial
        for _ in range(len(jumps) - 1):
            state = state @ matrix
        left = float(state[up].sum())
        return math.fsum(jumps.means[1][:-1]) + (left * ratio if left > 1e-280 else 0)

    def by_elimination() -> float:
        return float(Elimination(rates[up][:, up], exits[up]).occupancy(chain.initial[up]).sum())

    return _either(jumps, by_jumps, by_elimination)


def steady_odds(chain: Chain) -> float:
    """The long-run time spent down over that spent up. NaN if out of reach."""
    rates, down = rate_matrix(chain), chain.down
    leaving = rates.sum(axis=1)
    paces = 1.25 * np.where(leaving > 0, leaving, leaving.max())
    jumps = Jumps(jump_matrix(rates, paces), chain.initial, ~down / paces, down / paces)

    def by_elimination() -> float:
        times = Elimination(rates / leaving.max(), np.full(chain.size, NEVER)).occupancy(chain.initial)
        return float(times[down].sum() / times[~down].sum())

    return _either(jumps, float, by_elimination)


def _either(jumps: Jumps, by_jumps: Callable[[float], float], by_elimination: Callable[[], float]) -> float:
    jumps.follow(min(_GLANCE / jumps.cost, 2000))
    if jumps.ratio is None:
        try:
            return by_elimination()
        except TooDense:
            jumps.follow(_SEARCH / jumps.cost)
    return math.nan if jumps.ratio is None else by_jumps(jumps.ratio)
