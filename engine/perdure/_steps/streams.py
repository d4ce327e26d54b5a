"""Random streams that depend on the run's seed and on who asks, and on nothing else."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

_BIT_GENERATORS = {"PCG64DXSM": np.random.PCG64DXSM, "Philox": np.random.Philox, "SFC64": np.random.SFC64}


def identity(value: Any) -> str:
    """Text that is the same for sweep values that differ only in spelling, such as 1 and 1.0."""

    def normal(item: Any) -> Any:
        if isinstance(item, float) and item.is_integer():
            return int(item)
        if isinstance(item, Mapping):
            return {key: normal(inner) for key, inner in item.items()}
        return [normal(inner) for inner in item] if isinstance(item, list) else item

    return json.dumps(normal(value), sort_keys=True)


def task_stream(seed: int, step: str, sweep: Mapping[str, Any]) -> str:
    """128 bits of entropy, in hexadecimal."""
    return hashlib.sha256(identity([str(seed), step, sweep]).encode()).hexdigest()[:32]


def generator(stream: str, path: tuple[int, ...], bit_generator: str) -> np.random.Generator:
    if bit_generator not in _BIT_GENERATORS:
        raise ValueError(f"bit_generator must be one of {', '.join(_BIT_GENERATORS)}")
    seeds = np.random.SeedSequence(int(stream, 16), spawn_key=path)
    return np.random.Generator(_BIT_GENERATORS[bit_generator](seeds))
