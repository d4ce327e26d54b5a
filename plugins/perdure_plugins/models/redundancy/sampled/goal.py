"""What a sampling method is to reach, and what it may spend. All work is in events, so that runs repeat."""

from dataclasses import dataclass

import numpy as np

import perdure
from perdure_plugins.models.redundancy.sampled import limits
from perdure_plugins.models.redundancy.sampled.inputs import SamplingInputs
from perdure_plugins.models.redundancy.system import System

_HISTORIES, _UNLIMITED, _PRECISION = 1_000_000, 10**18, 0.01
_BUDGET, _BUDGET_FOR_HISTORIES = 2e9, 2e10
# For following histories to failure: when `levels` need it, with `method: simulation`, and otherwise.
_LEVELS_WORK, _SIMULATION_WORK, _MTTF_WORK = 1e9, 3e8, 5e7


@dataclass(frozen=True)
class Goal:
    times: perdure.Array
    """Distinct and rising."""
    targets: perdure.Array
    """Those of `times` by which the system can fail."""
    levels: perdure.Array
    """Unreliabilities, rising."""
    histories: int
    """With a `precision`, the most."""
    precision: float | None
    budget: float
    mttf_work: float
    levels_work: float
    bit_generator: str

    @classmethod
    def of(cls, system: System, inputs: SamplingInputs, method: str, follow: bool) -> "Goal":
        times = np.unique(inputs.times)
        by_default = inputs.histories is None and inputs.precision is None and method != "simulation"
        precision = _PRECISION if by_default else inputs.precision
        budget = inputs.budget or (max(_BUDGET_FOR_HISTORIES, 1e3 * inputs.histories) if inputs.histories else _BUDGET)
        mttf_work = (inputs.budget or _SIMULATION_WORK) if method == "simulation" else _MTTF_WORK
        return cls(
            times=times,
            targets=times[limits.failure_bound(system, times) > 0],
            levels=np.unique(1 - np.array(inputs.levels)),
            histories=inputs.histories or (_HISTORIES if precision is None else _UNLIMITED),
            precision=precision,
            budget=float(budget),
            mttf_work=mttf_work if follow and not limits.mean_is_infinite(system) else 0.0,
            levels_work=inputs.budget or _LEVELS_WORK,
            bit_generator=inputs.bit_generator,
        )
