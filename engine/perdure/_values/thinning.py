"""Choosing what to show when there is too much."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from perdure._values.formatting import sweep_text
from perdure._values.views import Table

Sweep = Mapping[str, Any]


def evenly(count: int, most: int) -> list[int]:
    """At most `most` indices below `count`, ending with the last; at one stride if that can be done."""
    if count <= most:
        return list(range(count))
    if most == 1:
        return [count - 1]
    for gaps in range(most - 1, (most - 1) // 2, -1):
        if (count - 1) % gaps == 0:
            return list(range(0, count, (count - 1) // gaps))
    return [round(index * (count - 1) / (most - 1)) for index in range(most)]


def coarser_grid(sweeps: Sequence[Sweep], most: int) -> list[int]:
    """The indices of at most `most` points that form a grid of their own, so that they can be compared."""
    if len(sweeps) <= most:
        return list(range(len(sweeps)))
    names = list(dict.fromkeys(name for sweep in sweeps for name in sweep))
    places = [tuple(sweep_text(sweep.get(name)) for name in names) for sweep in sweeps]
    values = [list(dict.fromkeys(column)) for column in zip(*places, strict=True)]
    sizes, room = [0] * len(names), most
    for done, axis in enumerate(sorted(range(len(names)), key=lambda axis: len(values[axis]))):
        sizes[axis] = min(len(values[axis]), max(1, int(room ** (1 / (len(names) - done)) + 1e-9)))
        room //= sizes[axis]
    kept = [{axis[index] for index in evenly(len(axis), size)} for axis, size in zip(values, sizes, strict=True)]
    picked = [index for index, place in enumerate(places) if all(map(set.__contains__, kept, place))]
    return picked if most // 4 < len(picked) <= most else evenly(len(sweeps), most)


def row_count(table: Table) -> int:
    return len(next(iter(table.columns.values()), ()))


def shortened(table: Table, most: int, noun: str = "rows") -> Table:
    """A table along an axis, such as time, keeps its whole range; a list, such as a ranking, keeps its top."""
    count = row_count(table)
    if count <= most:
        return table
    if isinstance(next(iter(table.columns.values()))[0], float):
        # With so few rows, none is spent on the start, where nothing has happened yet.
        rows = evenly(count, most + 1)[1:] if most <= 3 else evenly(count, most)
        said = f"Shows {len(rows)} of {count:,} {noun}, evenly picked."
    else:
        rows, said = list(range(most)), f"Shows the first {most} of {count:,} {noun}."
    columns = {heading: [column[row] for row in rows] for heading, column in table.columns.items()}
    return replace(table, columns=columns, note=f"{table.note} {said}".strip())
