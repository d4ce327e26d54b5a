"""Stored values as ordinary Python, and as strict JSON."""

import math
from typing import Any

from perdure_store import codec


def listed(value: Any) -> Any:
    """With every array as a list, so that a value's type does not depend on its length."""
    if isinstance(value, dict):
        return {key: listed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [listed(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def strict(value: Any) -> Any:
    """Non-finite numbers become "inf", "-inf" and "nan"; a file's content becomes its hash and size."""
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, bytes):
        return {"sha256": codec.digest(value), "size": len(value)}
    return value
