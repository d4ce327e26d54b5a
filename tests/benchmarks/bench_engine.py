"""The engine's own costs, beside Snakemake and MLflow."""

import os
import shutil
import tempfile
from pathlib import Path

from harness import HERE, Row, ask_peer, peer_command, run_perdure, run_process

import perdure

SNAKEFILE = """
rule all:
    input: expand("out/{x}.txt", x=range(1, config["count"] + 1))

rule double:
    output: "out/{x}.txt"
    shell: "echo $((2 * {wildcards.x})) > {output}"
"""


def sweep(folder, count, *options):
    """Seconds and peak memory of a sweep into a new store."""
    work = Path(tempfile.mkdtemp(dir=folder))
    values = f"{{start: 1, stop: {count}, count: {count}}}"
    (work / "workflow.yaml").write_text(
        f"steps: {{a: {{uses: double, sweep: {{x: {values}}}, with: {{x: $sweep.x}}}}}}"
    )
    seconds, memory, _ = run_perdure("run", "--plugin", HERE / "trivial_plugin.py", *options, cwd=work)
    points = perdure.open_run(store=work / ".perdure/store.db")["a"].points
    assert sum(point.outputs["value"] for point in points) == count * (count + 1)
    return seconds, memory


def snakemake(folder, count, fresh=True):
    if fresh:
        shutil.rmtree(folder / "out", ignore_errors=True)
    command = [peer_command("workflow", "snakemake"), "--cores", "2", "--quiet", "all", "--config", f"count={count}"]
    seconds = run_process(command, folder)[0]
    assert sum(int(path.read_text()) for path in (folder / "out").iterdir()) == count * (count + 1)
    return seconds


def best(function, repeats=3):
    return min(function() for _ in range(repeats))


def task_costs(folder):
    small, usual = (best(lambda count=count: sweep(folder, count)) for count in (2, 10_000))
    ours = (usual[0] - small[0]) / 9_998
    theirs = (snakemake(folder, 302) - best(lambda: snakemake(folder, 2))) / 300
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    logged = ask_peer("workflow", "mlflow_log.py", {"count": 100})
    assert logged["total"] == 100 * 101
    yield Row(
        "engine cost a task, recording included, in a 10,000-point sweep",
        f"{ours * 1e3:.2f} ms; Snakemake {theirs * 1e3:.0f} ms a job ({theirs / ours:.0f}×); "
        f"MLflow {logged['seconds'] * 1e3:.0f} ms a run ({logged['seconds'] / ours:.0f}×)",
        "40× Snakemake",
        theirs / ours >= 40,
    )
    large = sweep(folder, 100_000)
    growth = large[0] / usual[0], large[1] / usual[1]
    yield Row(
        "100,000 sweep points against 10,000",
        f"{large[0]:.1f} s ({growth[0]:.1f}×), {large[1] / 1e6:.0f} MB ({growth[1]:.1f}×)",
        "at most 10×",
        max(growth) <= 10,
    )


def start_up(folder):
    ours = best(lambda: run_perdure("--help", cwd=folder)[0], 7)
    theirs = best(lambda: run_process([peer_command("workflow", "snakemake"), "--help"])[0], 7)
    measured = f"{ours:.3f} s; Snakemake {theirs:.2f} s ({theirs / ours:.1f}×)"
    yield Row("`perdure --help`", measured, "5×", theirs / ours >= 5)

    run_perdure("init", cwd=folder)
    first = run_perdure("run", cwd=folder)[0]
    ours = best(lambda: run_perdure("run", cwd=folder)[0], 7)
    steps = perdure.open_run(store=folder / ".perdure/store.db").steps.values()
    assert all(point.cached for step in steps for point in step.points)
    snakemake(folder, 6)
    theirs = best(lambda: snakemake(folder, 6, fresh=False), 7)
    yield Row(
        "the README's example, fully cached",
        f"{ours:.2f} s ({first:.1f} s uncached); Snakemake with nothing to do {theirs:.2f} s",
        "faster",
        ours < theirs,
    )


def cluster_costs(folder):
    options = ("--scheduler", "processes", "--workers", 2)
    small, large = (best(lambda count=count: sweep(folder, count, *options)[0], 2) for count in (2, 20_000))
    yield Row("starting and stopping two local processes, with a trivial run", f"{small:.1f} s")
    yield Row("cost a task on two local processes", f"{(large - small) / 19_998 * 1e3:.2f} ms")

    def rounds(count):
        (folder / "split.yaml").write_text(f"steps: {{a: {{uses: split, with: {{x: {count}}}}}}}")
        plugin = ("--plugin", HERE / "trivial_plugin.py")
        return run_perdure("run", "split.yaml", "--no-cache", *plugin, *options, cwd=folder)[0]

    # Sixteen chunks and their fifteen merges.
    yield Row("cost of a chunk or merge task on them", f"{(rounds(101) - rounds(1)) / 3100 * 1e3:.1f} ms")


def measure():
    for part in (task_costs, start_up, cluster_costs):
        with tempfile.TemporaryDirectory() as name:
            (Path(name) / "Snakefile").write_text(SNAKEFILE)
            yield from part(Path(name))
