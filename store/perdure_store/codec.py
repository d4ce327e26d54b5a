"""The one encoding of values: strict JSON from which every float comes back bit for bit.

What JSON cannot hold is tagged. A key of the data's own that starts with `$` gets a second one.

    {"$float": "inf"}                                     also "-inf", "nan" and "nan:<bits in hex>"
    {"$bytes": <sha256>, "size": 12}                      content in the blob table
    {"$array": <sha256>, "dtype": "<f8", "shape": [5000]} likewise; a short array is a plain list
"""

import hashlib
import json
import math
import re
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

from perdure_store.errors import StoreError

LONGEST_INLINE_ARRAY = 1024
_DTYPES = {"f": "<f8", "i": "<i8", "u": "<i8", "b": "|b1"}
_PLAIN_NAN = struct.pack(">d", math.nan)
_BLOB_TAG = re.compile(r'\{"\$(?:bytes|array)":"([0-9a-f]{64})"')  # inside text, quotes are escaped
_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False)


class Encoded(NamedTuple):
    text: str
    blobs: dict[str, bytes]


def digest(content: bytes | str) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def encode(value: Any) -> Encoded:
    """Encode dicts, lists, numpy arrays, numbers, text, bytes and None. Keys keep their order."""
    blobs: dict[str, bytes] = {}
    return Encoded(_ENCODER.encode(_tagged(value, blobs)), blobs)


def decode(text: str, read_blob: Callable[[str], bytes | None] = lambda _: None) -> Any:
    """Undo `encode`. Where `read_blob` has no content to give, a mapping that says so stands in."""

    def untag(found: dict[str, Any]) -> Any:
        if "$float" in found:
            _, _, bits = found["$float"].partition(":")
            return struct.unpack(">d", bytes.fromhex(bits))[0] if bits else float(found["$float"])
        if name := found.pop("$bytes", None) or found.pop("$array", None):
            if (content := read_blob(name)) is None:
                return {"pruned": True, "sha256": name} | found
            return _array(content, found["dtype"], found["shape"]) if "dtype" in found else content
        return {key.removeprefix("$"): item for key, item in found.items()}

    try:
        return json.loads(text, object_hook=untag if '"$' in text else None)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, struct.error) as error:
        raise StoreError(f"a recorded value cannot be read ({error}); check the store with `perdure verify`") from None


def is_pruned(value: Any) -> bool:
    """Whether a decoded value stands in for a blob."""
    return isinstance(value, dict) and value.get("pruned") is True and "sha256" in value


def blobs_in(text: str | None) -> list[str]:
    """The hashes of the blobs that encoded text refers to."""
    return _BLOB_TAG.findall(text) if text and '"$' in text else []


def _tagged(value: Any, blobs: dict[str, bytes]) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else {"$float": _non_finite(value)}
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, dict):
        return {f"${key}" if key[:1] == "$" else key: _tagged(item, blobs) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_tagged(item, blobs) for item in value]
    if isinstance(value, bytes):
        return {"$bytes": _kept(value, blobs), "size": len(value)}
    if not hasattr(value, "dtype"):
        raise TypeError(f"a {type(value).__name__} cannot be stored")
    if value.size <= LONGEST_INLINE_ARRAY or value.dtype.kind not in _DTYPES:
        return _tagged(value.tolist(), blobs)
    dtype = _DTYPES[value.dtype.kind]
    content = value.astype(dtype, copy=False).tobytes()
    return {"$array": _kept(content, blobs), "dtype": dtype, "shape": list(value.shape)}


def _non_finite(value: float) -> str:
    bits = struct.pack(">d", value)
    return f"nan:{bits.hex()}" if math.isnan(value) and bits != _PLAIN_NAN else str(value)


def _kept(content: bytes, blobs: dict[str, bytes]) -> str:
    blobs[name := digest(content)] = content
    return name


def _array(content: bytes, dtype: str, shape: list[int]) -> Any:
    import numpy as np

    if dtype not in _DTYPES.values():
        raise ValueError(f"unknown array type '{dtype}'")
    return np.frombuffer(content, dtype=dtype).reshape(shape)
