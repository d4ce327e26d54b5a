"""A client whose every wait has a time limit."""

import logging
import os
import sys
import tempfile
import threading
import time
import types
import warnings
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask
import psutil
from dask.utils import parse_timedelta
from distributed import Client, LocalCluster
from distributed.core import Status

from perdure._cluster.inventory import Inventory, differences
from perdure._cluster.worker import unfit
from perdure._errors import PerdureError, SchedulerError
from perdure._runner.blas import limit_blas_not_yet_loaded
from perdure._runner.interrupts import starting_processes

_LOOPBACK = "127.0.0.1"


class Connection:
    """Use inside `resources`, which closes it."""

    def __init__(self, resources: ExitStack, address: str | None, workers: int) -> None:
        self.patience = float(parse_timedelta(dask.config.get("distributed.comm.timeouts.connect")))
        self._worker_wait = _worker_wait()
        self._last_saw_worker = time.monotonic()
        resources.enter_context(_quiet())
        self.address = address or resources.enter_context(_local_cluster(workers))
        try:
            self.client = _connect(self.address, self.patience)
        except Exception as error:
            raise SchedulerError(
                f"no dask scheduler answered at {self.address} ({_cause(error)}); "
                "check the address, and dask's TLS settings if it is tls://"
            ) from error
        resources.callback(self._close)

    def threads(self) -> int:
        """How many the workers have between them. Doubles as the check that the cluster still lives."""
        count = sum(self._ask(lambda: self.client.scheduler.ncores()).values())  # type: ignore[union-attr]
        if count:
            self._last_saw_worker = time.monotonic()
        elif time.monotonic() - self._last_saw_worker > self._worker_wait:
            raise SchedulerError(
                f"the scheduler at {self.address} has had no worker for {self._worker_wait:g} s; "
                "start one with `dask worker`, or allow more seconds in PERDURE_WORKER_WAIT"
            )
        return int(count)

    def check_workers(self, needs: Inventory) -> None:
        # Nested, so that it is sent by value and runs even where Perdure is missing.
        def take_inventory() -> Any:
            try:
                from perdure._cluster.inventory import own_inventory
            except ImportError:
                return {}
            return own_inventory()

        answers = self._ask(lambda: self.client._run(take_inventory, on_error="return"))
        faults = {}
        for worker, found in sorted(answers.items()):
            if isinstance(found, OSError):
                continue  # it has just died, which dask makes up for
            if isinstance(found, BaseException):
                faults[worker] = [f"cannot run Perdure ({_cause(found)})"]
            elif said := differences(needs, found):
                faults[worker] = said if found else ["lacks Perdure"]
        if faults:
            raise PerdureError("\n".join(str(unfit(worker, said)) for worker, said in faults.items()))

    def lost(self, error: BaseException) -> SchedulerError:
        return SchedulerError(f"the scheduler at {self.address} was lost ({_cause(error)}); start it again")

    def _ask(self, question: Any) -> Any:
        async def ask() -> Any:
            return await question()

        try:
            if self.client.status != "running":
                raise ConnectionError("the connection closed")
            return self.client.sync(ask, callback_timeout=self.patience)
        except Exception as error:
            raise self.lost(error) from error

    def _close(self) -> None:
        with suppress(Exception):
            self.client.close(timeout=2)


def _connect(address: str, seconds: float) -> Client:
    """In a thread, because dask's own timeout does not cover a port that accepts and then says nothing."""
    attempt: Future[Client] = Future()

    def connect() -> None:
        try:
            attempt.set_result(Client(address, timeout=seconds, set_as_default=False))
        except Exception as error:
            attempt.set_exception(error)

    threading.Thread(target=connect, name="perdure-connect", daemon=True).start()
    return attempt.result(timeout=seconds + 1)


def _cause(error: BaseException) -> str:
    return " ".join(str(error).split())[:200] or "no reply in time"


def _worker_wait() -> float:
    try:
        return float(os.environ.get("PERDURE_WORKER_WAIT", 60))
    except ValueError:
        raise PerdureError("PERDURE_WORKER_WAIT must be a number of seconds") from None


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for troubles that it mends, or that are reported here in plain words."""
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado.application", "asyncio")]
    loggers += [logging.getLogger(f"distributed.{name}") for name in ("client", "scheduler", "nanny")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            warnings.filterwarnings("ignore", message="Sending large graph")
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@contextmanager
def _local_cluster(workers: int) -> Iterator[str]:
    """One process a worker, listening on loopback only."""
    with ExitStack() as stack:
        # A spawned process imports the main script again, which would start the user's run again.
        stack.callback(sys.modules.__setitem__, "__main__", sys.modules["__main__"])
        sys.modules["__main__"] = types.ModuleType("__main__")
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="perdure-", ignore_cleanup_errors=True))
        stack.callback(_restore_environment, dict(os.environ))  # dask sets its workers' variables here too
        # Without dask's MALLOC_TRIM_THRESHOLD_, under which every numpy temporary costs page faults.
        stack.enter_context(
            dask.config.set({"temporary-directory": scratch, "distributed.nanny.pre-spawn-environ": {}})
        )
        limit_blas_not_yet_loaded()
        with starting_processes():
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                processes=True,
                host=_LOOPBACK,
                dashboard_address=f"{_LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=logging.CRITICAL + 1,
                preload=["perdure._cluster.local_worker"],
            )
            stack.callback(_stop, cluster)
        yield cluster.scheduler_address


def _restore_environment(before: dict[str, str]) -> None:
    for name in os.environ.keys() - before.keys():
        del os.environ[name]
    os.environ.update(before)


def _stop(cluster: LocalCluster) -> None:
    """Workers hold nothing worth waiting for, and a busy one would delay the exit."""
    for nanny in cluster.workers.values():
        nanny.status, status = Status.closing, nanny.status  # so that it does not restart its worker
        with suppress(psutil.Error, TypeError):
            if nanny.pid:
                process = psutil.Process(nanny.pid)
                process.kill()
                while process.is_running() and nanny.process.is_alive():
                    time.sleep(0.005)
        nanny.status = status
    with suppress(Exception):
        cluster.close(timeout=5)
