import json
import sys
from typing import NamedTuple

import pytest

from perdure._cli import main
from stores import postgres, store  # noqa: F401

STUDY = """
    name: study
    params: {b: 1, time: 90 min, points: [1, 2], idle: 0}
    steps:
      read: {uses: echo, with: {file: data/in.txt, time: $params.time}}
      sum: {uses: add, sweep: {x: $params.points}, with: {a: $read.time, b: $sweep.x, warn: careful}}
      random: {uses: draw, with: {chunks: 3}}
      after: {uses: add, with: {a: $random.value, b: $params.b}}
      odd: {uses: awkward}
      report: {uses: markdown-report, with: {results: [$sum, $after]}}
"""


class Done(NamedTuple):
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command in this process, which is far quicker than in a new one."""

    def call(*arguments, status=0):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["perdure", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        done = Done(*capsys.readouterr())
        assert ending.value.code == status, done
        return done

    return call


@pytest.fixture
def study(toy):
    """Runs a workflow with a file, a sweep, random numbers, a long array and a report."""
    toy.write("data/in.txt", "one")

    def run(seed=1, **options):
        done = toy.run(STUDY, seed=seed, **options)
        assert done.status == "succeeded"
        return done

    return run
