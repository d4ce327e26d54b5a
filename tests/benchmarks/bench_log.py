"""A CSV log of 10 million rows, read and coalesced by `perdure run`: its memory, and its time against a tenth of it."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from harness import Row, run_perdure, run_process

ROWS = (1_000_000, 10_000_000)
NODES = 100
WORKFLOW = "steps: {{log: {{uses: event-log, with: {{path: log.csv, time: timestamp, coalesce: 5 min{more}}}}}}}"
# Work that is linear takes 10 times as long. The sort and the processor's caches add a little.
MOST_RATIO = 10


def write_log(path, rows):
    """A synthetic log in no order. Returns its number of faults, as one system and node by node."""
    rng = np.random.default_rng(1981)
    # Nearly every entry is a fault of its own, which is the worst case for the size of the result.
    seconds = 631_152_000 + np.cumsum(np.where(rng.random(rows) < 0.1, rng.integers(0, 301, rows), 301))
    nodes = rng.integers(0, NODES, rows)
    log = pl.DataFrame({"second": seconds, "node": nodes})
    faults = [
        log.select((gap.is_null() | (gap > 300)).sum()).item()
        for gap in (pl.col("second").diff(), pl.col("second").diff().over("node"))
    ]
    log[rng.permutation(rows)].select(
        timestamp=pl.from_epoch("second").dt.to_string("%Y-%m-%dT%H:%M:%S-0500"),
        node=pl.format("node-{}", "node"),
        kind=pl.lit("parity"),
        message=pl.format("corrected error at address {}", "second"),
    ).write_csv(path)
    return faults


def read_log(folder, more, faults, *flags):
    (folder / "workflow.yaml").write_text(WORKFLOW.format(more=more))
    seconds, memory, output = run_perdure("run", "workflow.yaml", "--no-cache", *flags, cwd=folder)
    assert f" {faults:,} faults" in output or f'"faults": {faults},' in output, output[:1000]
    return seconds, memory


def measure():
    with tempfile.TemporaryDirectory() as scratch:
        folder, seconds = Path(scratch), []
        for rows in ROWS:
            # In a process of its own, so that its memory is given back.
            faults, faults_by_node = map(
                int, run_process([sys.executable, __file__, folder / "log.csv", rows])[2].split()
            )
            taken, memory = read_log(folder, "", faults)
            seconds.append(taken)
            size = (folder / "log.csv").stat().st_size
            yield Row(
                f"Read and coalesce a CSV log of {rows:,} rows ({size / 1e6:.0f} MB)",
                f"{taken:.1f} s, {memory / 1e9:.2f} GB",
                "under 2 GB",
                memory < 2e9,
            )
        ratio = seconds[1] / seconds[0]
        yield Row("Time for ten times the rows", f"{ratio:.1f}×", f"linear: at most {MOST_RATIO}×", ratio <= MOST_RATIO)
        taken, memory = read_log(folder, ", by: node, where: {kind: parity}", faults_by_node, "--json")
        yield Row(
            f"The larger log, filtered, in {NODES} groups, with every gap printed as JSON",
            f"{taken:.1f} s, {memory / 1e9:.2f} GB",
            "under 2 GB",
            memory < 2e9,
        )


if __name__ == "__main__":
    print(*write_log(sys.argv[1], int(sys.argv[2])))
