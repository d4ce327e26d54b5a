"""Models of a system's structure."""

from collections.abc import Callable

import perdure

STEPS: list[Callable[..., perdure.Result]] = []
FAMILIES: list[type[perdure.Distribution]] = []
