"""Redundant systems of modules that err and recover."""

from collections.abc import Callable

import perdure
from perdure_plugins.models.redundancy import compare, steps
from perdure_plugins.models.redundancy.discrete import DiscreteLifetime
from perdure_plugins.models.redundancy.permanent import PermanentLifetime

STEPS: list[Callable[..., perdure.Result]] = [
    steps.simplex,
    steps.duplex,
    steps.tmr,
    steps.hybrid,
    steps.k_of_n,
    compare.compare,
]
FAMILIES: list[type[perdure.Distribution]] = [PermanentLifetime, DiscreteLifetime]
