"""Outputs as tidy tables: one column for each output, and one row for each point of the sweep or of a list."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import perdure

_WIDEST_MATRIX = 100
# Each of these begins a table of its own, even where the two are equally long.
_AXES = ("times", "levels")

Columns = dict[str, list[Any]]


@dataclass
class _Group:
    """Lists that run side by side: of one parent, and equally long at every point."""

    parent: str
    lengths: list[int]
    are_arrays: bool
    names: list[str] = field(default_factory=list)


def tidy_tables(step: perdure.Swept[Any], time_unit: str) -> dict[str, Columns]:
    """By name: the step's own for its single outputs, and `step.times` or the like for each group of lists."""
    flats = [dict(_flattened(_outputs(step, point))) for point in step.points]
    names = list(dict.fromkeys(name for flat in flats for name in flat))
    lists = [name for name in names if any(_is_list(flat.get(name)) for flat in flats)]
    singles = [name for name in names if name not in lists]
    tables = {step.name: _table(step, flats, singles, [1] * len(flats))} if singles else {}
    for group in _groups(flats, lists):
        name = step.name if step.output and not tables else f"{step.name}.{group.names[0]}"
        tables[name] = _table(step, flats, group.names, group.lengths)
    for columns in tables.values():
        columns.setdefault("time_unit", [time_unit] * len(next(iter(columns.values()))))
    return tables


def _outputs(step: perdure.Swept[Any], point: perdure.Point[Any]) -> Mapping[str, Any]:
    outputs = point.outputs
    if isinstance(point.value, perdure.Reliability):
        del outputs["lifetime"]  # the model's inner form of its curve
    return {step.output: outputs["value"]} if step.output and list(outputs) == ["value"] else outputs


def _flattened(outputs: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in outputs.items():
        name = prefix + key
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{name}.")
        elif not _is_list(value):
            yield from [(name, value)] * (value is not None)
        elif "interval" in name and len(value) == 2 and not any(map(_is_list, value)):
            yield from zip((f"{name}.lower", f"{name}.upper"), value, strict=True)
        elif len(value):
            yield from _list_columns(name, value)


def _list_columns(name: str, values: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(values, np.ndarray) and values.ndim == 2 and values.shape[1] <= _WIDEST_MATRIX:
        yield from ((f"{name}.{index}", column) for index, column in enumerate(values.T))
    elif isinstance(values, list) and all(isinstance(item, Mapping) for item in values):
        keys = dict.fromkeys(key for item in values for key in item)
        yield from ((f"{name}.{key}", [item.get(key) for item in values]) for key in keys)
    else:
        yield name, values


def _is_list(value: Any) -> bool:
    return isinstance(value, list | np.ndarray)


def _groups(flats: Sequence[Mapping[str, Any]], lists: Sequence[str]) -> list[_Group]:
    groups: list[_Group] = []
    for name in lists:
        lengths = [len(_as_list(flat[name])) if name in flat else 0 for flat in flats]
        new = _Group(name.rpartition(".")[0], lengths, any(isinstance(flat.get(name), np.ndarray) for flat in flats))
        fitting = [
            group
            for group in reversed(groups)
            if group.parent == new.parent
            and name not in _AXES
            and all(own in (0, theirs) for own, theirs in zip(lengths, group.lengths, strict=True))
        ]
        # Between groups of one length, the kind of container tells curves from lists by level.
        group = next((group for group in fitting if group.are_arrays == new.are_arrays), fitting[0] if fitting else new)
        if group is new:
            groups.append(new)
        group.names.append(name)
    return groups


def _as_list(value: Any) -> Any:
    return value if _is_list(value) else [value]


def _table(
    step: perdure.Swept[Any], flats: Sequence[Mapping[str, Any]], names: Sequence[str], lengths: Sequence[int]
) -> Columns:
    columns: Columns = {}
    for name in step.points[0].sweep:
        values = [_cell(point.sweep[name]) for point in step.points]
        heading = f"sweep.{name}" if name in (*names, "time_unit") else name
        columns[heading] = [value for value, length in zip(values, lengths, strict=True) for _ in range(length)]
    for name in names:
        column = columns[name] = []
        for flat, length in zip(flats, lengths, strict=True):
            values = _as_list(flat[name]) if name in flat else [None] * length
            column += values.tolist() if isinstance(values, np.ndarray) and values.ndim == 1 else map(_cell, values)
    return columns


def _cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, list | tuple | Mapping | np.ndarray):
        return json.dumps(strict_json(value), ensure_ascii=False)
    return perdure.format_value(value) if isinstance(value, bytes) else value


def strict_json(value: Any) -> Any:
    """With "inf", "-inf" and "nan" for the numbers that JSON lacks, as `perdure run --json` has."""
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else strict_json(value.tolist())
    if isinstance(value, Mapping):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(strict_json, value))
    if isinstance(value, float):
        return value if abs(value) < np.inf else str(value)
    return perdure.format_value(value) if isinstance(value, bytes) else value
