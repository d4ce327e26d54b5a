"""Tags and notes. They are ledger entries, so taking a tag away leaves a trace, and a note stays."""

import re
from collections.abc import Sequence

from perdure_store import ledger
from perdure_store.database import Database
from perdure_store.errors import StoreError

LONGEST_NOTE = 10_000
_TAG = re.compile(r"\w[\w.+/:=-]{0,99}")
RUN_ID = re.compile(r"[0-9a-f]{16}")


def is_tag(text: str) -> bool:
    return bool(_TAG.fullmatch(text)) and text != "last" and not RUN_ID.fullmatch(text.lower())


def checked(tags: Sequence[str] = (), note: str | None = None) -> list[tuple[str, str]]:
    """As ledger entries: each a kind and its content."""
    for tag in tags:
        if not is_tag(tag):
            raise StoreError(
                f"{tag!r} cannot be a tag; start with a letter or digit, use up to 100 of them and . + / : = - _, "
                "and avoid 'last' and run ids"
            )
    if note is not None and (not note.strip() or len(note) > LONGEST_NOTE or re.search("[\0\ud800-\udfff]", note)):
        raise StoreError(f"a note is text of 1 to {LONGEST_NOTE:,} characters")
    return [("tag", tag) for tag in dict.fromkeys(tags)] + ([] if note is None else [("note", note)])


def add(database: Database, run_id: str, tags: Sequence[str] = (), note: str | None = None) -> None:
    labels = checked(tags, note)
    with database.writing() as connection:
        held = ledger.tags(ledger.entries(connection, run_id))
        for kind, content in labels:
            if kind == "note" or content not in held:
                ledger.append(connection, kind, run_id, content)


def remove_tags(database: Database, run_id: str, tags: Sequence[str]) -> None:
    with database.writing() as connection:
        held = ledger.tags(ledger.entries(connection, run_id))
        for tag in dict.fromkeys(tags):
            if tag not in held:
                raise StoreError(f"run {run_id} has no tag {tag!r}; it has {', '.join(held) or 'none'}")
            ledger.append(connection, "untag", run_id, tag)
