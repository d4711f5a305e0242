"""Models of real cells by `--form best`: how near they come, and in what time and memory."""

import json
import os
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from .product import PROGRAM, Product, peak_megabytes
from .table import Line, against, duration

MAX_MEGABYTES = 300
FAST_SPIKING = "2019_07_24_0055_fsi.abf"
# With the number of sweeps, and the subthreshold RMSE to beat.
CELLS = [
    ("Regular-spiking cell", "171116sh_0018.abf", 17, 1.4),
    ("Fast-spiking cell", FAST_SPIKING, 17, 4.8),
    ("Adapting cell", "18711001.abf", 30, 2.8),
]


@dataclass(frozen=True)
class Run:
    result: dict[str, Any]
    seconds: float
    megabytes: float

    def time(self, limit: float) -> Line:
        return Line("The same, time", self.seconds, ("≤", limit), f"{self.result['ranking'][0]['form']} wins", " s")


def best(file: Path, *options: str) -> Run:
    return fit(file, *options, "--form=best", "--threads=2")


def fit(file: Path, *options: str) -> Run:
    """The whole process."""
    command = [PROGRAM, "fit", str(file), *options, "--json"]
    started = time.perf_counter()
    with TemporaryFile() as output, subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL) as process:
        # The kernel's own count for a child begins with the size of its parent.
        megabytes = 0.0
        while process.poll() is None:
            megabytes = max(megabytes, peak_megabytes(process.pid))
            time.sleep(0.01)
        seconds = time.perf_counter() - started
        output.seek(0)
        return Run(json.load(output), seconds, megabytes)


def measure(_: Product) -> Iterator[Line]:
    if "FHN_REFERENCE_DATA" not in os.environ:
        return
    folder = Path(os.environ["FHN_REFERENCE_DATA"]) / "recordings"
    runs = []
    for name, file, sweep, window, rmse, limit in [
        ("Fast-spiking stretch", FAST_SPIKING, 16, "400:450", 1.2, 10),
        ("Slow stretch", "17o05027_ic_ramp.abf", 0, "70:520", 2.0, 20),
    ]:
        runs.append(run := best(folder / file, f"--sweep={sweep}", f"--window={window}"))
        peaks = run.result["spikes"]["largest_peak_error"]
        yield Line(f"{name}, RMSE", run.result["rmse"], ("≤", rmse), f"peaks within {peaks:.1f} mV", " mV", peaks <= 5)
        yield run.time(limit)
    for name, file, sweeps, rmse in CELLS:
        odd = ",".join(map(str, range(1, sweeps, 2)))
        runs.append(run := best(folder / file, "--sweep=all", f"--hold-out={odd}"))
        scores = run.result["scores"]["held_out"]
        counts = "{model} spikes for {data}".format(**scores["spikes"])
        yield Line(f"{name}, odd sweeps from even ones, count error", 100 * scores["count_error"], ("≤", 8), counts, "%")
        yield Line("The same, subthreshold RMSE", scores["subthreshold_rmse"], ("≤", rmse), "", " mV")
        yield run.time(30)
    runs.append(run := best(folder / "noise-current.csv", "--hold-out=10000:"))
    scores = run.result["scores"]["held_out"]
    counts = "{model} spikes for {data}".format(**scores["spikes"])
    yield Line("Fluctuating current, last 10 s from the first, Γ", scores["coincidence_factor"], ("≥", 0.68), counts, "")
    yield run.time(30)
    total = duration(sum(run.seconds for run in runs))
    yield Line("All of these, most memory", max(run.megabytes for run in runs), ("≤", MAX_MEGABYTES), total, " MB")

    adapting = partial(fit, folder / CELLS[2][1], "--form=adex")
    two, one = adapting("--sweep=all", "--threads=2"), adapting("--sweep=all", "--threads=1")
    is_same = two.result["parameters"] == one.result["parameters"]
    evidence = f"{against(two.seconds, one.seconds)}; {'identical' if is_same else 'different'} results"
    yield Line("AdEx on 30 sweeps, two threads over one", one.seconds / two.seconds, ("≥", 1.7), evidence, "×", is_same)
    few = adapting("--sweep=9,19,29", "--threads=1")
    evidence = f"{duration(few.seconds)} to {duration(one.seconds)}"
    yield Line("Ten times the sweeps (3 to 30), time", one.seconds / few.seconds, ("≤", 11), evidence)
