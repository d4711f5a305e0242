"""Maps and studies: lanes, threads, and how the cost grows."""

import subprocess
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from . import axon, paper
from .product import PROGRAM, Product, flags, peak_megabytes, report
from .table import Line, against, duration
from .timing import Timed, interleaved

SIDE = 301
RUNS = 10_000
MAP = ["map", paper.PRESET, f"--vary=a=0:1:{SIDE}", f"--vary=b=0:1:{SIDE}"]
AXON_STEP = 0.02
AXON_MAP = ["map", axon.PRESET, "--vary=gNa=100:140:100", "--vary=gK=30:42:100"]
AXON_MAP += flags(["time.solver=rk4", f"time.step={AXON_STEP}"])
AXON_STUDY = ["study", axon.PRESET, "--method=lm", "--runs=256", "--set=fit.guess={ gNa = 115, gK = 35, gL = 0.35 }"]
# Fresh noise at the preset's own times, in place of its listed rows.
SYNTHETIC = ["observations.every=20"]


def study_of(runs: int) -> list[str]:
    return ["study", paper.PRESET, f"--runs={runs}"]


class Batch:
    """A command that times itself, and its latest result."""

    def __init__(self, command: list[str], thread_count: int = 1) -> None:
        self.command = [*command, f"--threads={thread_count}"]
        self.result: dict[str, Any] = {}

    def __call__(self) -> Timed:
        self.result = report(*self.command)
        del self.result["command"]
        return Timed(self.result.pop("seconds"), np.empty(0))


def cost_map(product: Product) -> Iterator[Line]:
    batch = Batch(MAP)
    ours, floor = interleaved(5, batch, product.floor)
    lowest, cell = batch.result["lowest"], ours.seconds / SIDE**2
    gap = abs(paper.chi2(product.floor(**lowest["parameters"]), paper.observed()) / lowest["chi2"] - 1)
    evidence = f"{against(cell, floor.seconds)}; the least chi2 agrees to {gap:.0e}"
    yield Line(f"{SIDE}×{SIDE} map, cells per floor sweep", floor.seconds / cell, ("≥", 6), evidence, "", gap < 1e-9)


def study(product: Product) -> Iterator[Line]:
    batch = Batch(study_of(RUNS))
    fitting = {"preset": paper.PRESET, "set": SYNTHETIC, "method": "fsm"}
    together, alone = interleaved(2, batch, partial(product.time, "fits", runs=RUNS, fitting=fitting))
    shares = batch.result["converged"] / RUNS, alone.values[0] / RUNS
    evidence = f"{against(together.seconds, alone.seconds)}; {shares[0]:.1%} and {shares[1]:.1%} converge"
    work, ratio = f"Study of {RUNS:,} fits, speed over one at a time", alone.seconds / together.seconds
    yield Line(work, ratio, ("≥", 2.5), evidence, is_accurate=abs(shares[0] - shares[1]) < 0.02)


def threads(_: Product) -> Iterator[Line]:
    for name, command, rounds in [
        ("Map", MAP, 15),
        ("Study", study_of(RUNS), 4),
        ("Map of Hodgkin-Huxley", AXON_MAP, 3),
        ("Study of Hodgkin-Huxley", AXON_STUDY, 3),
    ]:
        batches = Batch(command, 2), Batch(command, 1)
        two, one = interleaved(rounds, *batches)
        is_same = batches[0].result == batches[1].result
        evidence = f"{against(two.seconds, one.seconds)}; {'identical' if is_same else 'different'} results"
        yield Line(f"{name}, two threads over one", one.seconds / two.seconds, ("≥", 1.7), evidence, "×", is_same)


def study_megabytes(runs: int) -> float:
    peak = 0.0
    with subprocess.Popen([PROGRAM, *study_of(runs)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None:
            peak = max(peak, peak_megabytes(run.pid))
            time.sleep(0.005)
    return peak


def scaling(product: Product) -> Iterator[Line]:
    def fit(end: float, every: float) -> Timed:
        """Three steps, since more data could change how many a whole fit takes."""
        sampling = [f"time.end={end}", f"observations.every={every}"]
        changes = [*sampling, "fit.max_iterations=3", "fit.tolerance=1e-15"]
        return product.time("fit", preset="steady", set=changes, method="fsm")

    pairs: dict[str, tuple[Callable[[], Timed], ...]] = {
        "observations (10,000 to 100,000)": (partial(fit, 100, 0.01), partial(fit, 100, 0.001)),
        "span (1,000 to 10,000)": (partial(fit, 1000, 20), partial(fit, 10_000, 20)),
        "runs (2,000 to 20,000)": (Batch(study_of(2000)), Batch(study_of(20_000))),
    }
    for name, pair in pairs.items():
        small, large = interleaved(4, *pair)
        evidence = f"{duration(small.seconds)} to {duration(large.seconds)}"
        yield Line(f"Ten times the {name}, time", large.seconds / small.seconds, ("≤", 11), evidence)
    few, many = study_megabytes(5000), study_megabytes(50_000)
    yield Line("Ten times the runs (5,000 to 50,000), memory", many / few, ("≤", 1.1), f"{few:.1f} MB to {many:.1f} MB")
