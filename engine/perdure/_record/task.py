"""The record of a step and of each of its tasks."""

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from perdure._errors import PerdureError
from perdure._record.plain import listed
from perdure_store import codec
from perdure_store.tables import StepRow, TaskRow

if TYPE_CHECKING:
    from perdure._record.run import Run
    from perdure._values.result import Result


class TaskRecord:
    """One point of a swept step, or the whole of a step without a sweep."""

    def __init__(self, row: TaskRow, step: StepRow, time_unit: str, read_blob: Callable[[str], bytes | None]) -> None:
        self._row, self._step, self._time_unit, self._read_blob = row, step, time_unit, read_blob
        self.sweep: dict[str, Any] = codec.decode(row.sweep)
        self.status: str = row.status
        """succeeded, failed or skipped."""
        self.warnings: list[str] = codec.decode(row.warnings)
        self.error: str | None = row.error
        self.cached: bool = row.cached_from is not None

    @property
    def inputs(self) -> dict[str, Any]:
        """With defaults filled in and units converted; those made from other steps, as references."""
        inputs: dict[str, Any] = listed(codec.decode(self._row.inputs, self._read_blob))
        return inputs

    @functools.cached_property
    def outputs(self) -> dict[str, Any]:
        """As plain values, which need no plugin. A pruned array or file is a mapping with its hash."""
        outputs: dict[str, Any] = listed(self._stored_outputs())
        return outputs

    @functools.cached_property
    def result(self) -> "Result":
        """As the step returned it, which needs its plugin."""
        from perdure._host.loading import installed_plugins
        from perdure._values.scope import Scope

        outputs, catalogue = self._stored_outputs(self._unpruned_blob), installed_plugins()
        offers = catalogue.steps.get(self._step.uses, [])
        offer = catalogue.step(f"{self._step.plugin}:{self._step.uses}" if len(offers) > 1 else self._step.uses)
        result_type = offer.definition.result_named(self._row.result_type or "")
        try:
            if result_type is not None:
                with Scope(self._time_unit, catalogue.families).entered():
                    return result_type.model_validate(outputs)
        except ValueError:
            pass
        raise PerdureError(f"the installed '{self._step.uses}' cannot read this result; use .outputs instead")

    def _unpruned_blob(self, name: str) -> bytes:
        if (content := self._read_blob(name)) is None:
            raise PerdureError(f"part of the result of '{self._step.name}' was pruned; .outputs has the rest")
        return content

    def _stored_outputs(self, read_blob: Callable[[str], bytes] | None = None) -> dict[str, Any]:
        if self._row.outputs is None:
            raise PerdureError(f"step '{self._step.name}' has no outputs: {self.error}")
        outputs: dict[str, Any] = codec.decode(self._row.outputs, read_blob or self._read_blob)
        return outputs

    def _to_dict(self) -> dict[str, Any]:
        row = self._row
        return {
            "status": self.status,
            "cached": self.cached,
            "cached_from": row.cached_from,
            "warnings": self.warnings,
            "error": self.error,
            "traceback": row.traceback,
            "inputs": codec.decode(row.inputs, self._read_blob),
            "outputs": {} if row.outputs is None else self._stored_outputs(),
            "stream": row.stream,
            "bit_generators": codec.decode(row.bit_generators),
            "worker": row.worker,
            "started_at": row.started_at,
            "seconds": row.seconds,
        }


class StepRecord:
    """A step of a run. With a sweep, look at `points`; without, at `outputs` or `result`."""

    def __init__(self, run: "Run", row: StepRow, points: Sequence[TaskRecord]) -> None:
        self._run, self._row = run, row
        self.name: str = row.name
        self.uses: str = row.uses
        self.points: Sequence[TaskRecord] = points
        """Those that ended, in the sweep's order."""

    def _repr_html_(self) -> str:
        from perdure._presentation.notebook import run_html

        return run_html(self._run, self.name)

    @property
    def status(self) -> str:
        """succeeded, failed, skipped or unfinished: the worst of its points."""
        found = {point.status for point in self.points}
        if len(self.points) < self._row.task_count:
            found.add("unfinished")
        return next(status for status in ("failed", "unfinished", "skipped", "succeeded") if status in found)

    @property
    def outputs(self) -> dict[str, Any]:
        return self._only().outputs

    @property
    def result(self) -> "Result":
        return self._only().result

    @property
    def _is_swept(self) -> bool:
        return self._row.sweep_names != "[]"

    def _only(self) -> TaskRecord:
        if self._is_swept:
            raise PerdureError(f"step '{self.name}' is swept; each of its .points has its own outputs")
        if not self.points:
            raise PerdureError(f"step '{self.name}' has no outputs, because it did not finish")
        return self.points[0]

    def _to_dict(self) -> dict[str, Any]:
        row = self._row
        step = {
            "uses": self.uses,
            "status": self.status,
            "cached": self.status == "succeeded" and all(point.cached for point in self.points),
            "plugin": {"name": row.plugin, "version": row.plugin_version, "source": row.plugin_source},
            "needs": codec.decode(row.needs),
        }
        if self._is_swept:
            return step | {"points": [{"sweep": point.sweep} | point._to_dict() for point in self.points]}
        return step | (self.points[0]._to_dict() if self.points else {"warnings": [], "outputs": {}})
