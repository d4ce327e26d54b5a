"""Maximum-likelihood fits to lifetimes, with intervals."""

from collections.abc import Callable

import perdure

STEPS: list[Callable[..., perdure.Result]] = []
