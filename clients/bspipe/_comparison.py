"""Your own methods beside the built-in ones, over many drops."""
import functools
import json
import mmap
import os
import sys
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ._arrays import Array, whole
from ._cell import FIGURES, Cell, Path, Settings, flattened
from ._library import Drop, checked, library, read, read_text
from ._processes import run_all

Policy = Callable[[Cell], Mapping[str, Any] | None]

# bspipe_comparison_field
TABLE, REPORT = 200, 201


class Comparison:
    """Each method's figures over the same drops. Printed, it is the table of `bspipe simulate`."""

    cases: dict[str, dict[str, Any]]
    """By method: its `cell` and its `difference` from the first as in simulate's report, and its `user_throughputs_mbps`."""

    def __init__(self, drops: Sequence[tuple[str, Array]]) -> None:
        listed = (Drop * len(drops))(*(Drop(name.encode(), figures.ctypes.data, figures.size) for name, figures in drops))
        handle = checked(library.bspipe_compare(listed, len(drops)))
        try:
            self.table = read_text(handle, TABLE)
            self.cases = {case.pop("name"): case for case in json.loads(read_text(handle, REPORT))["cases"]}
        finally:
            library.bspipe_destroy(handle)

    def __repr__(self) -> str:
        return self.table

    def plot(self, path: Path | None = None) -> Any:
        """Draws the distribution of the users' throughputs. Returns the Matplotlib figure, and saves it if given a path."""
        try:
            from matplotlib.figure import Figure
        except ImportError as error:
            raise ImportError("Plotting needs Matplotlib; pip install matplotlib.") from error
        figure = Figure(figsize=(7, 4.5), layout="tight")
        axes = figure.add_subplot(
            title="Users' throughput on the true channel", xlabel="Mbit/s", ylabel="share of users with no more")
        rates = [np.sort(case["user_throughputs_mbps"]) for case in self.cases.values()]
        lines = [axes.plot(mbps, np.arange(1, len(mbps) + 1) / max(len(mbps), 1))[0] for mbps in rates]
        axes.legend(lines, [name.replace("$", r"\$") for name in self.cases])
        axes.grid(alpha=0.3)
        if path is not None:
            figure.savefig(path, dpi=150)
        return figure


def compare(
    methods: Policy | Mapping[str, Policy], config: Path | None = None, settings: Settings | None = None, *,
    against: Sequence[str] | Mapping[str, Settings] | None = None, file: Path | None = None, drops: int | None = None,
    slots: int | None = None, warm_up: int | None = None, workers: int | None = None, progress: bool = True,
) -> Comparison:
    """Runs your function, or several by name, and the built-in methods on the same drops.

    A function gets the `Cell` before each downlink slot, and returns the arguments of its `step` as a dict, or None. Each drop
    runs in a forked process of its own, so whatever the function remembers starts afresh in each.

    `config`, `settings` and `file` are those of `Cell`. `against` lists algorithms such as "wdop", or gives further settings by
    name; without it, the cell's own method is the baseline. There are 4 `drops` by default, or the one of a file. `slots` and
    `warm_up` are as in `bspipe simulate`. The number of `workers`, which is that of the cores by default, changes no figure.
    """
    common = dict(flattened(settings or {})) | ({} if slots is None else {"Slots": whole("slots", slots, 1)})
    cases = _cases(methods, against, common)
    has_file = file is not None or any(str(value).lower().startswith("file:") for value in common.values())
    count = whole("drops", (1 if has_file else 4) if drops is None else drops, 1)
    at_once = whole("workers", len(os.sched_getaffinity(0)) if workers is None else workers, 1)

    # Bad settings are refused, and doubtful ones warned of, before any work is done.
    lengths = {}
    for name, (own, _) in cases.items():
        with Cell(config, own, file=file, drop=count - 1) as cell:
            lengths[name] = cell.slots
        if warm_up is not None and whole("warm_up", warm_up) >= lengths[name]:
            raise ValueError(f"warm_up is {warm_up}, and a drop has only {lengths[name]} slots.")

    work = [(name, drop) for drop in range(count) for name in cases]
    done = np.frombuffer(mmap.mmap(-1, 8 * len(work)), np.int64)

    def play(job: int) -> Array:
        name, drop = work[job]
        own, policy = cases[name]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            cell = Cell(config, own, file=file, drop=drop, warm_up=lengths[name] // 2 if warm_up is None else warm_up)
        for done[job] in range(1, lengths[name] + 1):
            cell.step(**_decision(name, policy, cell))
        return read(cell._handle, FIGURES, np.float64)

    meter = _Progress(count * sum(lengths.values()))
    jobs = [functools.partial(play, job) for job in range(len(work))]
    try:
        figures = run_all(jobs, at_once, lambda: meter.show(int(done.sum())) if progress else None)
    finally:
        meter.end()
    return Comparison([(name, numbers) for (name, _), numbers in zip(work, figures)])


def _cases(
    methods: Policy | Mapping[str, Policy], against: Sequence[str] | Mapping[str, Settings] | None, common: dict[str, Any],
) -> dict[str, tuple[Settings, Policy | None]]:
    own = methods if isinstance(methods, Mapping) else {getattr(methods, "__name__", "yours"): methods}
    if not isinstance(against, Mapping):
        names = [against] if isinstance(against, str) else against
        against = {"built in": {}} if names is None else {name: {"Beamformer:Algorithm": name} for name in names}
    if not all(map(callable, own.values())) or not all(isinstance(more, Mapping) for more in against.values()):
        raise ValueError("Give functions as the methods, and algorithms or dicts of settings as against.")
    cases: dict[str, tuple[Settings, Policy | None]] = {
        str(name): (common | dict(flattened(more)), None) for name, more in against.items()}
    cases |= {str(name): (common, policy) for name, policy in own.items()}
    if len(cases) != len(own) + len(against) or not cases:
        raise ValueError("Give at least one method, and a name of its own to each.")
    return cases


def _decision(name: str, policy: Policy | None, cell: Cell) -> Mapping[str, Any]:
    if policy is None or not cell.is_downlink:
        return {}
    slot, decision = cell.slot, policy(cell)
    if cell.slot != slot or not isinstance(decision, Mapping | None):
        raise ValueError(f"{name} must return the arguments of step as a dict, such as {{'users': [0, 1]}}, and not step itself.")
    return decision or {}


class _Progress:
    """Shows the slots that are done: on one line of a terminal, and otherwise on a new line now and then."""

    def __init__(self, total: int) -> None:
        self._total, self._start = total, time.monotonic()
        self._shown = self._start
        self._redraws = sys.stderr.isatty() or "ipykernel" in sys.modules

    def show(self, done: int) -> None:
        now = time.monotonic()
        if now - self._shown < (0.5 if self._redraws else 5) or done == 0:
            return
        self._shown = now
        line = f"{done} of {self._total} slots, about {(now - self._start) * (self._total - done) / done:.0f} s left"
        print(f"\r{line}  " if self._redraws else line, end="" if self._redraws else "\n", file=sys.stderr, flush=True)

    def end(self) -> None:
        if self._redraws and self._shown > self._start:
            print(file=sys.stderr)
