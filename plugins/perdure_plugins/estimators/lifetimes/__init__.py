"""Maximum-likelihood fits to lifetimes, with intervals."""

from collections.abc import Callable

import perdure
from perdure_plugins.estimators.lifetimes.mle import mle

STEPS: list[Callable[..., perdure.Result]] = [mle]
