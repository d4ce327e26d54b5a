"""Markov chains."""

from collections.abc import Callable

import perdure
from perdure_plugins.models.chains import markov
from perdure_plugins.models.chains.lifetime import ChainLifetime
from perdure_plugins.models.chains.stepping import DiscreteChainLifetime
from perdure_plugins.models.chains.tabulated import TabulatedLifetime

STEPS: list[Callable[..., perdure.Result]] = [markov.markov]
FAMILIES: list[type[perdure.Distribution]] = [ChainLifetime, DiscreteChainLifetime, TabulatedLifetime]
