"""Values as people read them."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

_DIGITS = 6


def format_value(value: Any) -> str:
    """Text for a table cell. Numbers get six digits, and more when close to 1: 0.9999999993 is not 1."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return _number(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(format_value, value))}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {format_value(item)}" for key, item in value.items()) + "}"
    return f"{len(value):,} bytes" if isinstance(value, bytes) else str(value)


def format_sweep(sweep: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {sweep_text(value)}" for name, value in sweep.items())


def sweep_text(value: Any) -> str:
    """With enough digits to tell neighbouring points apart."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(sweep_text, value))}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {sweep_text(item)}" for key, item in value.items()) + "}"
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else format_value(value)


def _number(value: float) -> str:
    if -1 < value < -0.999:
        return f"-{_number(-value)}"
    if 0.999 < value < 1:
        # Four digits of the distance from 1, which is the figure that matters.
        decimals = 3 - math.floor(math.log10(1 - value))
        shortest = repr(value)
        return shortest if len(shortest) - 2 <= decimals else f"{Decimal(value):.{decimals}f}".rstrip("0")
    return f"{value:.{_DIGITS}g}"
