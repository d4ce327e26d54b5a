import json
import os
import subprocess
import sys
import textwrap

import pytest
from hypothesis import settings

import perdure

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


class Workspace:
    """An empty working folder in which a test acts as a user does."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode())
        return path

    def run(self, workflow, **options):
        """Run workflow text in this process."""
        self.write("workflow.yaml", workflow)
        return perdure.run("workflow.yaml", **options)

    def outputs(self, uses, inputs, **options):
        """The outputs of a workflow of one step; `inputs` is YAML on one line."""
        return self.run(f"steps: {{only: {{uses: {uses}, with: {inputs}}}}}", **options)["only"].outputs

    def problems(self, workflow, **options):
        """The messages with which a workflow is refused."""
        with pytest.raises(perdure.WorkflowError) as refusal:
            self.run(workflow, **options)
        return [str(problem) for problem in refusal.value.problems]

    def command(self, *arguments, status=0):
        """Run `perdure` in a new process."""
        done = subprocess.run(
            [sys.executable, "-m", "perdure", *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=600
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    def json(self, *arguments, status=0):
        return json.loads(self.command(*arguments, "--json", status=status).stdout, parse_constant=pytest.fail)


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    folder = tmp_path / "work"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PYTHONUTF8", "1")
    for name in ("PERDURE_STORE", "PERDURE_SKIP_PLUGINS"):
        monkeypatch.delenv(name, raising=False)
    return Workspace(folder)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Install Python source as a plugin, for this process and its children."""
    from perdure._host.loading import installed_plugins
    from perdure._host.source import source_digest

    site = tmp_path / "site"
    site.mkdir()
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    names = set()

    def forget():
        for name in names:
            sys.modules.pop(name, None)
        installed_plugins.cache_clear()
        source_digest.cache_clear()

    def install_plugin(name, source, version="1.0"):
        (site / f"{name}.py").write_text(textwrap.dedent(source), encoding="utf-8")
        metadata = site / f"{name}.dist-info"
        metadata.mkdir(exist_ok=True)
        (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
        (metadata / "entry_points.txt").write_text(f"[perdure]\n{name} = {name}\n")
        monkeypatch.syspath_prepend(site)
        names.add(name)
        forget()

    yield install_plugin
    forget()
