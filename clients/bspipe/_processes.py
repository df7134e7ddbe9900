"""Runs jobs in forked processes, one for each job, so that no job sees what another has left behind."""
import ctypes
import multiprocessing
import os
import pickle
import signal
import traceback
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")

# What OpenBLAS calls it in Debian's, NumPy's and SciPy's builds.
THREAD_SETTERS = [f"{prefix}openblas_set_num_threads{suffix}" for prefix in ("", "scipy_") for suffix in ("", "64_")]


def run_all(jobs: Sequence[Callable[[], Result]], workers: int, tick: Callable[[], None]) -> list[Result]:
    """The jobs' results, in order. `tick` is called a few times a second. The first failure ends all jobs, and is raised."""
    context = multiprocessing.get_context("fork")
    waiting = list(enumerate(jobs))
    running: dict[Any, tuple[int, BaseProcess]] = {}
    results: dict[int, Result] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                number, job = waiting.pop(0)
                reader, writer = context.Pipe(duplex=False)
                process: BaseProcess = context.Process(target=_work, args=(job, writer), daemon=True)
                process.start()
                running[reader] = number, process
                writer.close()
            for ready in wait(list(running), timeout=0.25):
                number, process = running[ready]
                results[number] = _result(ready, process)
                del running[ready]
            tick()
    finally:
        for reader, (_, process) in running.items():
            process.kill()
            process.join()
            reader.close()
    return [results[number] for number in range(len(jobs))]


def _result(reader: Any, process: BaseProcess) -> Any:
    try:
        value, trace = reader.recv()
    except EOFError:
        process.join()
        raise RuntimeError(f"A worker ended with the code {process.exitcode}; it may have run out of memory.") from None
    process.join()
    reader.close()
    if trace is not None:
        raise value from RuntimeError(f"In a worker:\n{trace}")
    return value


def _work(job: Callable[[], object], writer: Connection) -> None:
    # Ctrl-C reaches the whole group, and the parent ends the workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _use_one_thread()
    try:
        writer.send((job(), None))
    except Exception as error:
        trace = traceback.format_exc()
        try:
            pickle.loads(pickle.dumps(error))
        except Exception:
            error = RuntimeError(f"{type(error).__name__}: {error}")
        writer.send((error, trace))


def _use_one_thread() -> None:
    """Every core has a worker already, and the waiting threads of NumPy's OpenBLAS would only spin against the others."""
    maps = Path("/proc/self/maps")
    lines = maps.read_text(errors="replace").splitlines() if maps.exists() else []
    for path in {line.split(maxsplit=5)[-1] for line in lines if "openblas" in line}:
        try:
            loaded = ctypes.CDLL(path, os.RTLD_NOLOAD)
        except OSError:
            continue
        for name in filter(lambda name: hasattr(loaded, name), THREAD_SETTERS):
            getattr(loaded, name)(1)
