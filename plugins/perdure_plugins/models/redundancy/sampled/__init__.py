"""Solvers that simulate histories."""

from collections.abc import Callable

import perdure
from perdure_plugins.models.redundancy.sampled.lifetime import SimulatedLifetime
from perdure_plugins.models.redundancy.sampled.validation import validate_simulation

STEPS: list[Callable[..., perdure.Result]] = [validate_simulation]
FAMILIES: list[type[perdure.Distribution]] = [SimulatedLifetime]
