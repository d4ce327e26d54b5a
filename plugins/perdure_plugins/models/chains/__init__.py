"""Markov chains."""

from collections.abc import Callable

import perdure
from perdure_plugins.models.chains.lifetime import ChainLifetime

STEPS: list[Callable[..., perdure.Result]] = []
FAMILIES: list[type[perdure.Distribution]] = [ChainLifetime]
