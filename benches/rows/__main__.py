"""Runs the chosen rows and prints their table as Markdown. Each result also goes to stderr, with our target for it."""

import argparse
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from . import (
    batches,
    cells,
    dashboard,
    diagrams,
    local_fit,
    noisy_cell,
    opening,
    pints_toy,
    random_problems,
    simulators,
    solvers,
    typed,
)
from .product import Product
from .table import Line, markdown

ROWS: dict[str, Callable[[Product], Iterator[Line]]] = {
    "fsm": local_fit.measure,
    "map": batches.cost_map,
    "study": batches.study,
    "threads": batches.threads,
    "auto": pints_toy.search,
    "mcmc": pints_toy.sampling,
    "random": random_problems.measure,
    "scaling": batches.scaling,
    "csv": opening.measure,
    "lsoda": solvers.beside_lsoda,
    "diffsol": solvers.beside_diffsol,
    "typed": typed.beside_built_in,
    "typed-fit": typed.beside_scipy,
    "typed-batch": typed.beside_numba,
    "xppaut": simulators.beside_xppaut,
    "myokit": simulators.beside_myokit,
    "filter": noisy_cell.measure,
    "diagram": diagrams.measure,
    "cell": cells.measure,
    "dashboard": dashboard.measure,
}


def machine(load: float) -> str:
    """The hardware and the compiler, with the load average that the run began under."""
    info = Path("/proc/cpuinfo").read_text()
    model = re.search(r"model name\s*: (.*)", info)
    simd = next((name for flag, name in [("avx512f", "AVX-512"), ("avx2", "AVX2")] if flag in info), "no AVX2")
    compiler = " ".join(subprocess.check_output(["rustc", "--version"], text=True).split()[:2])
    processor = model[1] if model else os.uname().machine
    return (
        f"{processor}, {len(os.sched_getaffinity(0))} cores, {simd}; Linux, {compiler}; load {load:.1f} at the start."
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; by default all")
    names = parser.parse_args().rows or list(ROWS)
    if unknown := [name for name in names if name not in ROWS]:
        parser.error(f"no row is called {unknown[0]}; there are {', '.join(ROWS)}")
    load = os.getloadavg()[0]
    lines: list[tuple[str, Line]] = []
    with TemporaryDirectory() as folder, Product(Path(folder)) as product:
        for name in names:
            for line in ROWS[name](product):
                print(name, *line.cells(), line.verdict(), sep=" | ", file=sys.stderr)
                lines.append((name, line))
    print(machine(load), markdown(lines), sep="\n\n")


main()
