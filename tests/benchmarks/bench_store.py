"""Looking at past runs must not slow down as the store fills."""

import json
import secrets
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from harness import HERE, Row, run_perdure
from sqlalchemy import insert

import perdure
from perdure_store import ledger, seals, transfer, writing
from perdure_store.database import Database
from perdure_store.tables import TaskRow

sys.path.append(str(HERE.parent))
from stores import DATABASES, new_store

WORKFLOW = """
params: {mission: 24}
steps:
  data: {uses: life-data, with: {failures: [12, 30, 44, 71, 150, 260], censored: [300]}}
  fit: {uses: mle, with: {data: $data.data, family: exponential}}
  tmr: {uses: tmr, with: {errors: $fit.distribution, times: [$params.mission]}}
"""
SIZES = (100, 10_000)


def fill(store, run_id, count):
    """Copies of one real run, each under its own id and properly sealed."""
    with closing(Database(store, writable=True)) as database:
        record = transfer.load(database, run_id)
        with database.writing() as connection:
            for _ in range(count):
                copy = {"run_id": secrets.token_hex(8)}
                tasks = [{**task, **copy, "cached_from": run_id} for task in record.tasks]
                steps = [{**step, **copy} for step in record.steps]
                writing.insert_start(connection, {**record.run, "id": copy["run_id"]}, steps, [])
                tasks = [task | {"checksum": seals.task_checksum(task)} for task in tasks]
                connection.execute(insert(TaskRow), tasks)
                ledger.append(connection, "finish", copy["run_id"], seals.finish_seal(record.run, tasks))


def make_store(store, folder, size):
    (workflow := folder / "workflow.yaml").write_text(WORKFLOW)
    first = perdure.run(workflow, store=store, tags="first")
    fill(store, first.id, size - 2)
    perdure.run(workflow, store=store, params={"mission": 48})


def measure():
    for database in DATABASES:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            with new_store(database, folder / "few") as few, new_store(database, folder / "many") as many:
                for store, size in zip((few, many), SIZES, strict=True):
                    make_store(store, folder, size)
                yield from _compare(database, folder, few, many)


def _compare(database, folder, few, many):
    for command in (["runs"], ["show", "first"], ["diff", "first", "last"]):
        # In turn, so that a busy moment falls on both.
        rounds = [[run_perdure(*command, "--store", at, cwd=folder)[0] for at in (few, many)] for _ in range(3)]
        small, large = map(min, zip(*rounds, strict=True))
        measured = f"{large:.2f} s, against {small:.2f} s with 100: {large / small:.2f}×"
        yield Row(f"`{command[0]}` with 10,000 runs stored ({database})", measured, "≤ 1.5×", large <= 1.5 * small)
    seconds, _, output = run_perdure("verify", "--json", "--store", many, cwd=folder)
    assert (json.loads(output)["intact"], json.loads(output)["runs"]) == (True, SIZES[1])
    yield Row(f"`verify` with 10,000 runs stored ({database})", f"{seconds:.1f} s")
