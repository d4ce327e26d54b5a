"""Checks of whether a distribution suits the data."""

from collections.abc import Callable

import perdure

STEPS: list[Callable[..., perdure.Result]] = []
