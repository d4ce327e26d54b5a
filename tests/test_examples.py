import pytest

import perdure
from perdure._cli.init import examples


@pytest.mark.slow
@pytest.mark.parametrize("example", examples())
def test_an_example_runs_to_a_report_is_reused_and_replays_bit_for_bit(workspace, example):
    copied = workspace.json("init", example)["files"]
    run = perdure.run("workflow.yaml", out="out")
    assert run.status == "succeeded"
    assert not run.warnings
    assert "<svg" in (workspace.folder / "out/report.html").read_text(encoding="utf-8")
    again = perdure.run("workflow.yaml", out="out")
    assert all(point.cached for step in again.steps.values() for point in step.points)
    for name in copied:
        (workspace.folder / name).unlink()
    assert workspace.json("replay", run.id, "--workers", 3)["verdict"] == "identical"


def test_init_then_run_needs_no_argument_and_overwrites_nothing(workspace):
    workspace.command("init")
    assert "report.html" in workspace.command("run").stderr
    mine = workspace.write("workflow.yaml", "my own work")
    assert "already exists" in workspace.command("init", status=2).stderr
    assert mine.read_text() == "my own work"
