"""Whole runs of simulations: on more workers, with more histories, and the paper's experiment."""

import tempfile
from pathlib import Path

from harness import Row, run_perdure

import perdure

TMR = """
seed: 1
params: {histories: 1000}
steps:
  tmr:
    uses: tmr
    with:
      errors: {family: weibull, shape: 0.8, mean: 100}
      recovery: {family: exponential, mean: 10}
      method: simulation
      histories: $params.histories
      times: [10, 100, 500]
"""


def run(folder, histories, workers):
    """The whole command's seconds and peak memory, and the run."""
    options = ("--no-cache", "--set", f"histories={histories}", "--workers", workers)
    seconds, memory, _ = run_perdure("run", *options, cwd=folder)
    return seconds, memory, perdure.open_run(store=folder / ".perdure/store.db")


def simulation(folder):
    (folder / "workflow.yaml").write_text(TMR)
    run(folder, 1000, 1)  # compiles the kernels
    usual, one, two = (
        min((run(folder, histories, workers) for _ in range(3)), key=lambda measured: measured[0])
        for histories, workers in ((2 * 10**7, 2), (2 * 10**8, 1), (2 * 10**8, 2))
    )
    assert one[2]["tmr"].outputs == two[2]["tmr"].outputs
    alone, paired = (measured[2].to_dict()["steps"]["tmr"]["seconds"] for measured in (one, two))
    yield Row(
        "simulating 2e8 histories on two workers against one",
        f"{paired:.1f} s against {alone:.1f} s ({alone / paired:.2f}×); "
        f"with the command's start, {one[0] / two[0]:.2f}×",
        "1.8×",
        alone / paired >= 1.8,
    )
    yield Row(
        "2e8 histories against 2e7",
        f"time {two[0] / usual[0]:.1f}×; memory {two[1] / 1e6:.0f} MB against {usual[1] / 1e6:.0f} MB",
        "at most 10×; flat",
        two[0] <= 10 * usual[0] and two[1] <= 1.1 * usual[1],
    )


def experiment(folder):
    run_perdure("init", "transient-experiment", cwd=folder)
    run(folder, 1000, 2)
    seconds = min(run(folder, 10**6, 2)[0] for _ in range(2))
    work = "the whole experiment of McConnel and Siewiorek, 1e6 histories a curve, report included"
    yield Row(work, f"{seconds:.1f} s", "under 15 s", seconds < 15)


def measure():
    for part in (simulation, experiment):
        with tempfile.TemporaryDirectory() as name:
            yield from part(Path(name))
