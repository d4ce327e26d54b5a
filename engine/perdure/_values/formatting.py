"""Values as people read them."""

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

_DIGITS = 6
# More digits than anyone types, with or without a unit: such a value comes from a range.
_COMPUTED = re.compile(r"(-?[\d.]*[1-9][\d.]{11,}(?:e[-+]?\d+)?)( .*)?")


def format_value(value: Any, *, exact: bool = False) -> str:
    """Text for a table cell. Numbers get six digits, and more when close to 1: 0.9999999993 is not 1.

    With `exact` they get every digit, as a value that the user wrote should.
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return repr(value).removesuffix(".0") if exact else _number(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join(format_value(item, exact=exact) for item in value)}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {format_value(item, exact=exact)}" for key, item in value.items()) + "}"
    return f"{len(value):,} bytes" if isinstance(value, bytes) else str(value)


def format_sweep(sweep: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {sweep_text(value)}" for name, value in sweep.items())


def sweep_text(value: Any) -> str:
    """With enough digits to tell neighbouring points apart."""
    return format_value(value, exact=True)


def readable_sweeps(sweeps: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """With the long values of a range rounded, where that leaves them distinct."""
    readable = [dict(sweep) for sweep in sweeps]
    for name in dict.fromkeys(name for sweep in sweeps for name in sweep):
        values = {sweep[name] for sweep in sweeps if isinstance(sweep.get(name), float | str)}
        rounded = {value: _rounded(value) for value in values}
        if len(set(rounded.values())) == len(values):
            for sweep in readable:
                if isinstance(sweep.get(name), float | str):
                    sweep[name] = rounded[sweep[name]]
    return readable


def _rounded(value: float | str) -> float | str:
    found = _COMPUTED.fullmatch(sweep_text(value))
    if not found or found[1].count(".") != 1 or (isinstance(value, str) and not found[2]):
        return value
    text = _number(float(found[1]))
    return text + found[2] if isinstance(value, str) else float(text)


def _number(value: float) -> str:
    if -1 < value < -0.999:
        return f"-{_number(-value)}"
    if 0.999 < value < 1:
        # Four digits of the distance from 1, which is the figure that matters.
        decimals = 3 - math.floor(math.log10(1 - value))
        shortest = repr(value)
        return shortest if len(shortest) - 2 <= decimals else f"{Decimal(value):.{decimals}f}".rstrip("0")
    return f"{value:.{_DIGITS}g}"
