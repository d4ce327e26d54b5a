"""Maximum-likelihood fits to lifetimes, with intervals and tests."""

from collections.abc import Callable

import perdure
from perdure_plugins.estimators.lifetimes.goodness import goodness_of_fit
from perdure_plugins.estimators.lifetimes.mle import mle

STEPS: list[Callable[..., perdure.Result]] = [mle, goodness_of_fit]
