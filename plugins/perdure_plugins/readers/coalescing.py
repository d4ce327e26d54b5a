"""From a log's entries to faults and the gaps between them (McConnel and Siewiorek 1981, section 2.1.1)."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
_NEW_GROUP = np.iinfo(np.int64).max


def whole_ticks(threshold: float, tick: Fraction, factor: Fraction = Fraction(1)) -> int:
    """The most ticks that are within `factor` times the threshold.

    5 min is no float in hours. The threshold stands for every length that rounds to it, 5 min among them.
    """
    longest = Fraction(threshold) + Fraction(math.ulp(threshold)) / 2
    return min(math.floor(longest * factor / tick), _NEW_GROUP - 1)


@dataclass(frozen=True)
class Entries:
    """Sorted by group, then by time."""

    ticks: Integers
    groups: NDArray[np.int32]
    rows: NDArray[np.intp]
    """Where each was before sorting."""
    quiet: Integers
    """Ticks since the entry before; more than any threshold for the first of a group."""

    @classmethod
    def of(cls, ticks: Integers, groups: NDArray[np.int32], rows: NDArray[np.intp]) -> Self:
        """Those at `rows`."""
        rows = rows[np.argsort(ticks[rows], kind="stable")]
        if groups.any():
            # numpy sorts narrow integers by radix, in linear time.
            rows = rows[np.argsort(groups[rows].astype(np.min_scalar_type(groups.max())), kind="stable")]
        ticks, groups = ticks[rows], groups[rows]
        quiet = np.diff(ticks, prepend=0)
        quiet[np.diff(groups, prepend=-1) != 0] = _NEW_GROUP
        return cls(ticks, groups, rows, quiet)

    def starts_fault(self, threshold: int) -> NDArray[np.bool_]:
        """An entry within the threshold of the previous entry is part of its fault, so bursts chain."""
        return self.quiet > threshold

    def gaps(self, threshold: int) -> tuple[Integers, NDArray[np.bool_]]:
        """Ticks from each fault to the next, and whether it is its group's last. A last fault has its time instead."""
        starts = self.starts_fault(threshold)
        times = self.ticks[starts]
        last = np.append(self.quiet[starts][1:] == _NEW_GROUP, True)
        gaps = np.diff(times, append=0)
        gaps[last] = times[last]
        return gaps, last

    def totals(self, threshold: int) -> tuple[int, int, int]:
        """The numbers of faults and of gaps between them, and the sum of the gaps."""
        faults = np.flatnonzero(self.starts_fault(threshold))
        firsts = np.flatnonzero(self.quiet == _NEW_GROUP)
        lasts = faults[np.searchsorted(faults, np.append(firsts[1:], self.ticks.size)) - 1]
        return faults.size, faults.size - firsts.size, sum((self.ticks[lasts] - self.ticks[firsts]).tolist())
