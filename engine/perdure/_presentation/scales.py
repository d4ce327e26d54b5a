"""Where a value lies along an axis, and the axis's ticks.

Every scale is drawn on a linear matplotlib axis. That is quick, reaches 1e-300, and keeps offsets
such as "+1" from ever rounding a reliability.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ticks = list[tuple[float, str]]

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MARGIN = 0.04
# Within this of 1, ticks give the distance from 1 instead of a row of nines.
_NEAR_ONE = 1e-5
_LARGEST = 1e300


def place(kind: str, values: ArrayLike) -> Floats:
    """±inf for a value beyond an end of the scale, such as 0 on a log axis."""
    values = np.asarray(values, dtype=np.float64)
    with np.errstate(all="ignore"):
        if kind == "weibull":
            values = -np.log1p(-np.minimum(values, 1))
        if kind in ("log", "weibull"):
            return np.asarray(np.log10(np.maximum(values, 0)))
    return values - 1 if kind == "near-one" else np.where(abs(values) > _LARGEST, np.copysign(np.inf, values), values)


@dataclass(frozen=True)
class Scale:
    kind: str
    low: float
    high: float
    bounds: tuple[float, float]
    """A linear axis has no ticks outside these: none below 0 for times, none above 1 for probabilities."""
    whole: bool = False
    """Whether the values are counts, which get no ticks between them."""

    @classmethod
    def fit(cls, kind: str, curves: Iterable[ArrayLike], bands: Iterable[ArrayLike] = ()) -> "Scale":
        """Bands widen the range, but not so far as to flatten the curves."""
        main, extra = (np.concatenate([np.zeros(0), *map(np.ravel, part)]) for part in (curves, bands))
        every = np.concatenate([main, extra])
        every = every[np.isfinite(every)]
        if kind == "linear" and every.size and 1 - _NEAR_ONE < every.min() < 1 and every.max() <= 1:
            kind = "near-one"
        low, high = _extent(place(kind, main), place(kind, extra))
        if high - low <= max(1e-14 * abs(high), 1e-300):
            half = 0.5 if kind in ("log", "weibull") else min(abs(high) / 10, abs(1 - high) or 1) or 0.5
            low, high = low - half, high + half
        top = 0 if kind == "near-one" else 1 if every.size and 0.5 < every.max() <= 1 else math.inf
        bottom = 0 if kind == "linear" and (every >= 0).all() else -math.inf
        margin = _MARGIN * (high - low)
        return cls(kind, low - margin, high + margin, (bottom, top), bool(high - low > 1 and (every % 1 == 0).all()))

    def place(self, values: ArrayLike) -> Floats:
        return place(self.kind, values)

    def clipped(self, values: ArrayLike) -> Floats:
        """For the edge of a band or bar, which runs off the axes where the scale ends."""
        span = self.high - self.low
        return np.clip(self.place(values), self.low - span, self.high + span)

    def ticks(self, most: int) -> Ticks:
        if self.kind == "log":
            return self._log_ticks(most)
        if self.kind == "weibull":
            return self._weibull_ticks(most)
        values = [value for value in _round_values(self.low, self.high, most) if self._allows(value)]
        if self.kind == "near-one":
            return [(float(value), f"1 − {_scientific(-value)}" if value else "1") for value in values]
        return list(zip(map(float, values), _labels(values), strict=True))

    def fine_lines(self) -> list[float]:
        """The unlabelled lines by which a reader knows a log axis."""
        if self.kind != "log" or not 0.7 < self.high - self.low < 7:
            return []
        lines = (power + math.log10(digit) for power in self._powers() for digit in range(2, 10))
        return [line for line in lines if self.low < line < self.high]

    def _allows(self, value: Decimal) -> bool:
        return self.bounds[0] <= value <= self.bounds[1] and not (self.whole and value != value.to_integral_value())

    def _powers(self) -> range:
        return range(math.floor(self.low), math.ceil(self.high) + 1)

    def _log_ticks(self, most: int) -> Ticks:
        stride = next(s for s in (1, 2, 3, 5, 10, 20, 50, 100, 200, 500) if (self.high - self.low) / s <= most)
        for digits in ((1,), (1, 2, 5)):
            values = [Decimal(digit).scaleb(p) for p in self._powers() if p % stride == 0 for digit in digits]
            values = [value for value in values if self.low <= value.log10() <= self.high]
            if len(values) >= 3 or self.high - self.low > 2:
                break
        else:
            values = _round_values(10**self.low, 10**self.high, most)
        plain = all(Decimal("0.001") <= value < 10**6 for value in values)
        labels = [_plain(value) if plain else _scientific(value) for value in values]
        return [(float(value.log10()), label) for value, label in zip(values, labels, strict=True)]

    def _weibull_ticks(self, most: int) -> Ticks:
        powers = range(-1, math.floor(self.low) - 1, -1)
        # In order of preference; each is kept if there is room beside those before it.
        wanted = [Decimal("0.5"), *(Decimal(1).scaleb(p) for p in powers), *map(Decimal, ("0.9", "0.999", "0.99"))]
        if self.high - self.low < 5:
            wanted += [Decimal(digit).scaleb(p) for digit in (2, 5, 3, 7) for p in powers]
        if self.high - self.low < 0.7:
            wanted = _round_values(-math.expm1(-(10**self.low)), -math.expm1(-(10**self.high)), most)
        ticks: Ticks = []
        for value in wanted:
            at = float(self.place(float(value)))
            if self.low <= at <= self.high and all(abs(at - t) > (self.high - self.low) / (2 * most) for t, _ in ticks):
                ticks.append((at, _plain(value) if value >= Decimal("0.0001") else _scientific(value)))
        return sorted(ticks)


def _extent(main: Floats, extra: Floats) -> tuple[float, float]:
    main, extra = main[np.isfinite(main)], extra[np.isfinite(extra)]
    if not main.size:
        return (float(extra.min()), float(extra.max())) if extra.size else (0.0, 0.0)
    low, high = float(main.min()), float(main.max())
    reach = 4 * (high - low) or math.inf
    return max(float(extra.min(initial=low)), low - reach), min(float(extra.max(initial=high)), high + reach)


def _round_values(low: float, high: float, most: int) -> list[Decimal]:
    """As decimals, so that a label is exactly the value it stands at."""
    if not high > low:
        return [Decimal(repr(low))]
    power = math.floor(math.log10(high - low))
    spaced = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(0, float(Decimal(high - low).scaleb(-power)))
    step = Decimal(f"{spaced[1] - spaced[0]:.1g}").scaleb(power)
    return [step * index for index in range(math.ceil(Decimal(low) / step), math.floor(Decimal(high) / step) + 1)]


def _labels(values: list[Decimal]) -> list[str]:
    largest = max(map(abs, values), default=Decimal(0))
    if largest and not Decimal("0.001") <= largest < 10**7:
        return [_scientific(value) for value in values]
    decimals = max((len(_plain(value).partition(".")[2]) for value in values), default=0)
    return [f"{value:,.{decimals}f}".replace("-", "−") for value in values]


def _plain(value: Decimal) -> str:
    return f"{value.normalize():,f}"


def _scientific(value: Decimal) -> str:
    if value in (0, 1):
        return str(int(value))
    digits, power = _plain(value.scaleb(-value.adjusted())), str(value.adjusted()).translate(_SUPERSCRIPT)
    return f"10{power}" if digits == "1" else f"{digits.replace('-', '−')}×10{power}"
