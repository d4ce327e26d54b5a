from pathlib import Path

import pytest


@pytest.fixture
def toy_source():
    return Path(__file__).with_name("toy_plugin.py").read_text(encoding="utf-8")


@pytest.fixture
def toy(workspace, install, toy_source):
    """A workspace with the toy plugin installed."""
    install("toy", toy_source)
    return workspace
