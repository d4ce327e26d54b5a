"""Solvers that simulate histories."""

from collections.abc import Callable

import perdure
from perdure_plugins.models.redundancy.sampled.lifetime import SimulatedLifetime

STEPS: list[Callable[..., perdure.Result]] = []
FAMILIES: list[type[perdure.Distribution]] = [SimulatedLifetime]
