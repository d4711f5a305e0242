"""Hodgkin-Huxley beside two simulators that use CVODE, each at the loosest tolerance that gives the same accuracy."""

import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import myokit
import numpy as np

from . import axon
from .product import BUDGET, Product
from .table import Line, Target, against
from .timing import Timed, interleaved, loosest, timed

SPAN, INTERVAL = 1000, 0.5
TIMES = np.arange(0, SPAN + INTERVAL / 2, INTERVAL)
# In mV.
ALLOWED_ERROR = 3e-3
EQUATIONS = {
    "v": "10-120*m^3*h*(v-50)-36*n^4*(v+77)-0.3*(v+54.4)",
    "m": "0.1*(v+40)/(1-exp(-(v+40)/10))*(1-m)-4*exp(-(v+65)/18)*m",
    "h": "0.07*exp(-(v+65)/20)*(1-h)-h/(1+exp(-(v+35)/10))",
    "n": "0.01*(v+55)/(1-exp(-(v+55)/10))*(1-n)-0.125*exp(-(v+65)/80)*n",
}
START = dict(zip(EQUATIONS, axon.START))


def compare(product: Product, name: str, peer: Callable[[float], Timed], target: Target | None) -> Line:
    """`peer` gives v at each time after the start, for a tolerance."""
    exact = axon.voltage(TIMES, 1e-13)

    def ours(tolerance: float) -> Timed:
        changes = [f"time.end={SPAN}", f"time.step={INTERVAL}", f"time.tolerance={tolerance}"]
        result = product.time("simulate", preset=axon.PRESET, set=changes)
        return Timed(result.seconds, result.values[::2])

    def error(result: Timed) -> float:
        return float(np.abs(result.values - exact).max()) if result.values.shape == exact.shape else np.inf

    tuned = [partial(solve, loosest(solve, error, ALLOWED_ERROR) or 1e-12) for solve in (ours, peer)]
    own, theirs = interleaved(10, *tuned)
    errors = error(own), error(theirs)
    evidence = f"{against(own.seconds, theirs.seconds)}; errors {errors[0]:.0e} and {errors[1]:.0e} mV"
    work = f"Hodgkin-Huxley for {SPAN} ms, speed over {name}"
    return Line(work, theirs.seconds / own.seconds, target, evidence, is_accurate=max(errors) <= ALLOWED_ERROR)


def xppaut(folder: Path, tolerance: float, span: float) -> Timed:
    """The whole process."""
    lines = [f"{name}'={rhs}\ninit {name}={START[name]}" for name, rhs in EQUATIONS.items()]
    options = f"meth=cvode,tol={tolerance},atol={tolerance},total={span},dt={INTERVAL},bound=1e6,maxstor=10000"
    (folder / "axon.ode").write_text("\n".join([*lines, "only v", f"@ {options}", "done\n"]))
    run = partial(subprocess.run, ["xppaut", "axon.ode", "-silent"], cwd=folder, capture_output=True, check=True)
    seconds = timed(lambda: run().returncode).seconds
    return Timed(seconds, np.loadtxt(folder / "output.dat", ndmin=2)[1:, 0])


def beside_xppaut(product: Product) -> Iterator[Line]:
    if not shutil.which("xppaut"):
        print("The row xppaut is left out: it needs the program xppaut.", file=sys.stderr)
        return
    [start_up] = interleaved(10, partial(xppaut, product.folder, 1e-6, INTERVAL))

    def peer(tolerance: float) -> Timed:
        whole = xppaut(product.folder, tolerance, SPAN)
        return Timed(whole.seconds - start_up.seconds, whole.values)

    yield compare(product, "XPPAUT's CVODE", peer, ("≥", 10))


def beside_myokit(product: Product) -> Iterator[Line]:
    lines = ["[[model]]", *(f"axon.{name} = {value}" for name, value in START.items())]
    lines += ["[axon]", "t = 0 bind time", *(f"dot({name}) = {rhs}" for name, rhs in EQUATIONS.items())]
    try:
        simulation = myokit.Simulation(myokit.parse_model("\n".join(lines)))
    except myokit.CompilationError:
        print("The row myokit is left out: it needs a C compiler and the headers of SUNDIALS.", file=sys.stderr)
        return

    def run() -> list[float]:
        simulation.reset()
        return list(simulation.run(SPAN + INTERVAL / 2, log=["axon.v"], log_interval=INTERVAL)["axon.v"][1:])

    def peer(tolerance: float) -> Timed:
        simulation.set_tolerance(tolerance, tolerance)
        return timed(run, BUDGET)

    yield compare(product, "Myokit's CVODES", peer, None)
