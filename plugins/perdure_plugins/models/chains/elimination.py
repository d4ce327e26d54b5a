"""Mean times and long-run probabilities, by elimination without subtraction (Grassmann, Taksar and Heyman)."""

import numpy as np

import perdure


def occupancy(rates: perdure.Array, exits: perdure.Array, entries: perdure.Array) -> perdure.Array:
    """The mean time spent in each state before leaving by `exits`, a row for each row of `entries`.

    `rates` are those between the states, by source and target; the diagonal is ignored. Every state
    must have a way out. A time too long for a float is inf or NaN.
    """
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        return entries @ _fundamental(rates, exits)


def _fundamental(rates: perdure.Array, exits: perdure.Array) -> perdure.Array:
    """By halves, so that large chains are solved with matrix products."""
    if exits.size <= 1:
        return np.diag(1 / exits)
    first, second = slice(exits.size // 2), slice(exits.size // 2, None)
    within_first = _fundamental(rates[first, first], exits[first] + rates[first, second].sum(axis=1))
    crossing = within_first @ rates[first, second]
    visiting = rates[second, first] @ within_first
    within_second = _fundamental(
        rates[second, second] + rates[second, first] @ crossing, exits[second] + visiting @ exits[first]
    )
    whole = np.empty(rates.shape)
    whole[second, second] = within_second
    whole[second, first] = within_second @ visiting
    whole[first, second] = crossing @ within_second
    whole[first, first] = within_first + crossing @ whole[second, first]
    return whole
