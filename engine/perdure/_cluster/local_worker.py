"""Preloaded by the workers of `--scheduler processes`, which share the user's terminal."""

import logging
import signal
import sys


def dask_setup(worker: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the run, which then stops its workers
    sys.stdout = sys.stderr  # what a plugin prints must not spoil the JSON
    logging.getLogger("distributed").disabled = True
