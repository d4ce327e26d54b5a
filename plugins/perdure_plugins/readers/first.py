"""Readers of clean CSV and JSON files."""

import io
from typing import TYPE_CHECKING

import numpy as np

import perdure
from perdure_plugins.readers.injection_data import InjectionData

if TYPE_CHECKING:
    import polars as pl


def _read(file: perdure.InputFile, where: dict[str, str]) -> "pl.DataFrame":
    import polars as pl

    content = io.BytesIO(file.read_bytes())
    frame = pl.read_json(content) if file.name.endswith(".json") else pl.read_csv(content, infer_schema_length=None)
    return frame.filter(pl.lit(True), *(pl.col(name) == value for name, value in where.items()))


class LifeDataInputs(perdure.Inputs):
    path: perdure.InputFile | None = None
    """A file with the columns `time,status[,count][,entry]`."""
    failures: tuple[perdure.Time, ...] = ()
    """Times to failure."""
    censored: tuple[perdure.Time, ...] = ()
    """Running times of units that have not failed."""


class LifeDataSet(perdure.Result):
    data: perdure.LifeData
    """The lifetimes."""
    n: int
    """The number of units."""
    failures: int
    """The number that failed."""


@perdure.step("life-data")
def life_data(inputs: LifeDataInputs) -> LifeDataSet:
    """Read lifetimes."""
    if inputs.path is None:
        data = perdure.LifeData.of(inputs.failures, inputs.censored)
    else:
        frame = _read(inputs.path, {})
        time = frame["time"].to_numpy().astype(np.float64)
        data = perdure.LifeData(
            lower=time,
            upper=np.where(frame["status"].to_numpy() == 1, time, np.inf),
            count=frame["count"].to_numpy() if "count" in frame else np.ones(time.size, np.int64),
            entry=frame["entry"].to_numpy() if "entry" in frame else np.zeros(time.size),
        )
    return LifeDataSet(data=data, n=int(data.count.sum()), failures=int(data.count[np.isfinite(data.upper)].sum()))


class EventLogInputs(perdure.Inputs):
    path: perdure.InputFile
    """The log."""
    time: str
    """The column of times."""
    unit: str | None = None
    """The unit of numeric times."""
    where: dict[str, str] = {}  # noqa: RUF012
    """Keep the rows with these values."""
    coalesce: perdure.Time = 0.0
    """An entry within this time of the one before belongs to the same fault."""


class EventLog(perdure.Result):
    data: perdure.LifeData
    """The gaps between faults."""
    events: int
    """The number of entries."""
    faults: int
    """The number of faults."""


@perdure.step("event-log")
def event_log(inputs: EventLogInputs, context: perdure.Context) -> EventLog:
    """Read the gaps between faults from a log."""
    column = _read(inputs.path, inputs.where)[inputs.time]
    unit = inputs.unit or context.time_unit
    if not column.dtype.is_numeric():
        spelling = "%m/%d/%Y %H:%M" if "/" in column[0] else "%Y-%m-%dT%H:%M:%S%z"
        column, unit = column.str.to_datetime(spelling).dt.epoch("s"), "s"
    times = np.sort(column.to_numpy())
    threshold = perdure.convert_time(inputs.coalesce, context.time_unit, unit) * (1 + 1e-12)
    faults = times[np.concatenate([[True], np.diff(times) > threshold])]
    gaps = perdure.LifeData.of(np.diff(faults) * perdure.convert_time(1, unit, context.time_unit))
    data = gaps.model_copy(update={"sequence": np.zeros(faults.size - 1, np.int64)})
    return EventLog(data=data, events=times.size, faults=faults.size)


class InjectionsInputs(perdure.Inputs):
    path: perdure.InputFile
    """A file with the columns `duration,injections,detections`."""
    where: dict[str, str] = {}  # noqa: RUF012
    """Keep the rows with these values."""
    by: str | None = None
    """The column to group by."""


class InjectionSet(perdure.Result):
    data: InjectionData
    """The counts, pooled for each group and duration."""


@perdure.step("injections")
def injections(inputs: InjectionsInputs) -> InjectionSet:
    """Read the outcome of fault injections."""
    keys = [inputs.by, "duration"] if inputs.by else ["duration"]
    frame = _read(inputs.path, inputs.where).select(*keys, "injections", "detections").group_by(keys).sum().sort(keys)
    counts = {name: frame[name].to_numpy() for name in ("duration", "injections", "detections")}
    return InjectionSet(data=InjectionData(**counts, group=tuple(map(str, frame[inputs.by])) if inputs.by else None))
