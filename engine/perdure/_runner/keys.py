"""A task's cache key: a digest of all that decides its result, apart from its random stream.

Whether the stream matters is known only once the task has run, so it is matched separately.
"""

from typing import Any

from perdure._runner.job import Job, Upstream
from perdure._workflow.plan import Link
from perdure._workflow.references import substitute
from perdure_store import codec

_LONGEST_LEGIBLE = 64


def cache_key(job: Job, upstream: Upstream) -> tuple[str, str]:
    """The key, and the parts it is the digest of."""

    def content(link: Link) -> Any:
        outcomes = [upstream[link.step, point] for point in link.points]
        if link.form != "swept":
            return {"$link": [link.form, link.path, [outcome.digest for outcome in outcomes]]}
        points = [[outcome.digest, outcome.sweep, outcome.caveats] for outcome in outcomes]
        return {"$link": [link.form, link.path, link.step, link.uses, points]}

    task = job.task
    inputs = substitute(task.inputs, Link, content) if task.links else task.inputs
    parts = codec.encode(
        {
            **job.setting.key_parts,
            "files": {file.name: file.sha256 for file in task.files},
            "inputs": {name: _legible(inputs[name]) for name in sorted(inputs)},
        }
    ).text
    return codec.digest(parts), parts


def unmatchable(parts: str) -> tuple[str, str]:
    """The key and parts of a result that must not be reused."""
    marked = codec.encode(codec.decode(parts) | {"reads_back": False}).text
    return codec.digest(marked), marked


def _legible(value: Any) -> str:
    text = codec.encode(value).text
    return text if len(text) <= _LONGEST_LEGIBLE else f"sha256:{codec.digest(text)}"
