"""One description for all the points of a sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from perdure._values.formatting import format_sweep, sweep_text
from perdure._values.views import Plot, Table, View

Sweep = Mapping[str, Any]


def merge_views(points: Sequence[tuple[Sweep, Sequence[View]]]) -> list[View]:
    if len(points) == 1 and not points[0][0]:
        return list(points[0][1])
    alike: dict[object, list[tuple[Sweep, Any]]] = {}
    for sweep, views in points:
        for view in views:
            key = view if isinstance(view, str) else (type(view), view.title)
            alike.setdefault(key, []).append((sweep, view))
    merged: list[View] = []
    for group in alike.values():
        first = group[0][1]
        if isinstance(first, Table):
            merged.append(_stack(group))
        elif isinstance(first, Plot):
            merged.append(_overlay(group))
        else:
            where = "; ".join(format_sweep(sweep) for sweep, _ in group)
            merged.append(first if len(group) == len(points) else f"At {where}: {first}")
    return merged


def _stack(tables: Sequence[tuple[Sweep, Table]]) -> Table:
    headings = dict.fromkeys(heading for _, table in tables for heading in table.columns)
    swept = {name: f"{name} (sweep)" if name in headings else name for name in tables[0][0]}
    columns: dict[str, list[Any]] = {heading: [] for heading in (*swept.values(), *headings)}
    for sweep, table in tables:
        rows = len(next(iter(table.columns.values()), ()))
        for name, heading in swept.items():
            columns[heading] += [sweep_text(sweep[name])] * rows
        for heading in headings:
            columns[heading].extend(table.columns.get(heading, [None] * rows))
    return Table(tables[0][1].title, columns)


def _overlay(plots: Sequence[tuple[Sweep, Plot]]) -> Plot:
    series = [
        replace(curve, label=", ".join(filter(None, (format_sweep(sweep), curve.label))))
        for sweep, plot in plots
        for curve in plot.series
    ]
    return replace(plots[0][1], series=series)
