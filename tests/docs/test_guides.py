"""Follows the tutorial and the plugin guide word for word, in an empty folder and a fresh environment.

A fenced block is a file if the paragraph before it ends "save … as `NAME`:" or "add … to the end of
`NAME`:", commands if it is marked `sh`, and lines that the last commands printed if it is marked `text`.
"""

import json
import os
import re
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
BLOCK = re.compile(r"(?P<before>(?:[^\n]+\n)+)?\n```(?P<kind>\w+)\n(?P<body>.*?)```", re.DOTALL)
FILE = re.compile(r"(?P<how>save|add) \w+ (?:as|to the end of) `(?P<name>[^`]+)`:$", re.IGNORECASE)

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="the commands are for a POSIX shell")]


class Shell:
    """Has an environment of its own to install into, which sees this one's packages and no package index."""

    def __init__(self, home, folder):
        venv.create(home, symlinks=True)
        packages = Path(sysconfig.get_path("purelib", "venv", {"base": home, "platbase": home}))
        shared = "".join(f"import site; site.addsitedir({path!r})\n" for path in site.getsitepackages())
        (packages / "shared.pth").write_text(shared)
        for name in ("perdure", "pip", "pytest"):
            (home / "bin" / name).write_text(f'#!/bin/sh\nexec "{home}/bin/python" -m {name} "$@"\n')
            (home / "bin" / name).chmod(0o755)
        self.folder = folder
        self._environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")} | {
            "PATH": f"{home}/bin{os.pathsep}{os.environ['PATH']}",
            "PIP_CONFIG_FILE": os.devnull,
            "PIP_NO_INDEX": "1",
            "PIP_NO_BUILD_ISOLATION": "false",  # pip reads this as the value of build isolation
        }

    def run(self, commands):
        done = subprocess.run(
            ["sh", "-ec", f"{commands}\npwd"],
            cwd=self.folder,
            env=self._environment,
            capture_output=True,
            encoding="utf-8",
            timeout=600,
        )
        assert done.returncode == 0, f"{commands}\n{done.stdout}\n{done.stderr}"
        done.stdout, _, folder = done.stdout.rstrip().rpartition("\n")
        self.folder = Path(folder)
        return done

    def follow(self, page):
        printed = ""
        for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
            if file := FILE.search(" ".join((block["before"] or "").split())):
                with (self.folder / file["name"]).open("a" if file["how"].lower() == "add" else "w") as stream:
                    stream.write(block["body"])
            elif block["kind"] == "sh":
                done = self.run(block["body"])
                assert "warning:" not in done.stderr
                printed = " ".join(f"{done.stdout} {done.stderr}".split())
            else:
                assert block["kind"] == "text", f"a reader would not know what to do with:\n{block['body']}"
                for line in block["body"].splitlines():
                    assert " ".join(line.split()) in printed


@pytest.fixture
def shell(workspace, tmp_path):
    return Shell(tmp_path / "environment", workspace.folder)


def test_the_tutorial(shell):
    shell.follow(DOCS / "tutorial.md")
    assert (shell.folder / "results/controller/report.html").exists()


def test_the_plugin_guide_and_the_package_that_it_installs(shell):
    shell.follow(DOCS / "plugins.md")
    assert "family-rayleigh" in json.loads((shell.folder / "perdure.schema.json").read_text())["$defs"]
    # As its users would install it: from a wheel.
    shell.run("pip install --force-reinstall --no-deps .\nperdure run workflow.yaml")
    again = json.loads(shell.run("perdure run workflow.yaml --json").stdout)
    assert [step["cached"] for step in again["steps"].values()] == [True] * 5
    assert again["steps"]["fit"]["outputs"]["distribution"]["family"] == "rayleigh"
    assert json.loads(shell.run("perdure replay last --json").stdout)["verdict"] == "identical"
    shell.run("perdure report last --format text-report --out again")
    assert "sigma (h)" in (shell.folder / "again/report.txt").read_text()
    assert "Fitted curve" in (shell.folder / "results/my-plugin/report.html").read_text()
    here = subprocess.run([sys.executable, "-m", "perdure", "plugins"], capture_output=True, text=True, check=True)
    assert "rayleigh-fit" not in here.stdout


def test_the_readme(shell):
    """Its first block, `quickstart.py`, is how CI starts."""
    blocks = [block["body"] for block in BLOCK.finditer((DOCS.parent / "README.md").read_text(encoding="utf-8"))]
    _, commands, workflow = blocks
    assert "bit-identical" in shell.run(commands).stdout
    log = next(block["body"] for block in BLOCK.finditer((DOCS / "tutorial.md").read_text(encoding="utf-8")))
    (shell.folder / "errors.csv").write_text(log)
    (shell.folder / "disk.yaml").write_text(workflow)
    assert "Wrote results/disk-errors/report.html" in shell.run("perdure run disk.yaml").stderr
