"""Names a value in the record as a workflow would: `params.mission`, `fit.shape`, `tmr(repair=1 h).mttf`."""

import operator
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from perdure._errors import PerdureError, StepError
from perdure._values import units

_SELECTOR = re.compile(r"\$?([^\W\d][\w-]*)((?:\([^()]+\))*)((?:\.[^.()]+)*)")
_CONDITION = re.compile(r"((?:[^()<>=!]|\([^()]*\))+?)\s*(<=|>=|==|!=|=|<|>)\s*([^\s<>=].*?)\s*")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
ABSENT: Any = object()


@dataclass(frozen=True)
class Selector:
    text: str
    step: str
    """Or `params`."""
    choices: tuple[tuple[str, str], ...]
    path: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "Selector":
        found = _SELECTOR.fullmatch(text.strip())
        choices = [choice.partition("=") for choice in re.split(r"[(),]+", found[2] if found else "") if choice.strip()]
        if found is None or not all(equals for _, equals, _ in choices):
            raise PerdureError(f"cannot read '{text}'; write it like params.mission, fit.shape or 'tmr(k=2).mttf'")
        picked = tuple((name.strip(), value.strip()) for name, _, value in choices)
        return cls(text.strip(), found[1], picked, tuple(found[3].split(".")[1:]))

    def picks(self, sweep: Mapping[str, Any], time_unit: str) -> bool:
        return all(name in sweep and _equal(sweep[name], text, time_unit) for name, text in self.choices)


def descend(value: Any, path: tuple[str, ...]) -> Any:
    """ABSENT if the path leads nowhere. Items count from 0, or back from -1."""
    for key in path:
        if isinstance(value, dict) and key in value:
            value = value[key]
        elif isinstance(value, list) and re.fullmatch(r"-?[0-9]{1,9}", key) and -len(value) <= int(key) < len(value):
            value = value[int(key)]
        else:
            return ABSENT
    return value


@dataclass(frozen=True)
class Condition:
    selector: Selector
    sign: str
    text: str

    @classmethod
    def parse(cls, text: str) -> "Condition":
        found = _CONDITION.fullmatch(text)
        if found is None:
            raise PerdureError(f"cannot read the condition '{text}'; write it like 'fit.shape < 1'")
        if found[2] in _ORDERS and not any(_numbers(found[3], unit) for unit in ("h", _unit_of(found[3]))):
            raise PerdureError(f"in '{text}', {found[2]} needs a number, a time or a rate")
        return cls(Selector.parse(found[1]), found[2], found[3])

    def holds(self, value: Any, time_unit: str) -> bool:
        """Of a list, whether it holds for any item."""
        if isinstance(value, list):
            return any(self.holds(item, time_unit) for item in value)
        if self.sign not in _ORDERS:
            return _equal(value, self.text, time_unit) != (self.sign == "!=")
        return _compared(_ORDERS[self.sign], value, self.text, time_unit)


def _unit_of(text: str) -> str:
    return re.split(r"[\d\s/]", text)[-1] or "h"


def _equal(value: Any, text: str, time_unit: str) -> bool:
    word = "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    return word == text.strip("'\"") or _compared(operator.eq, value, text, time_unit)


def _compared(compare: Callable[[float, float], bool], value: Any, text: str, time_unit: str) -> bool:
    have, wanted = _numbers(value, time_unit), _numbers(text, time_unit)
    return any(compare(have[kind], wanted[kind]) for kind in have.keys() & wanted.keys())


def _numbers(value: Any, time_unit: str) -> dict[str, float]:
    """The value as a time and as a rate, in the run's unit. A bare number can be either."""
    if isinstance(value, str) and value.lower().lstrip("+-").lstrip(".") == "inf":
        value = float(value.replace(".", ""))
    if isinstance(value, int | float) and not isinstance(value, bool):
        return {"time": value, "rate": value}
    found = {}
    for kind, parse in (("time", units.parse_time), ("rate", units.parse_rate)):
        with suppress(StepError):
            if isinstance(value, str):
                found[kind] = parse(value, time_unit)
    return found
