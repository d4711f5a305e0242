"""Typed equations, beside the built-in cubic and beside XPPAUT."""

import shutil
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy.integrate import odeint
from scipy.special import exprel

from . import paper
from .batches import MAP, Batch
from .product import Product, flags
from .table import Line, against
from .timing import Array, Timed, interleaved, loosest, timed

CUBIC = ["model.equations=v' = v - v^3/3 - w + I; w' = (v + a - b*w)/tau"]

SPAN, INTERVAL = 1000, 0.5
# In mV.
ALLOWED_ERROR = 3e-3
# The preset `hodgkin-huxley`.
AXON = """
v'=10-120*m^3*h*(v-50)-36*n^4*(v+77)-0.3*(v+54.4)
m'=0.1*(v+40)/(1-exp(-(v+40)/10))*(1-m)-4*exp(-(v+65)/18)*m
h'=0.07*exp(-(v+65)/20)*(1-h)-h/(1+exp(-(v+35)/10))
n'=0.01*(v+55)/(1-exp(-(v+55)/10))*(1-n)-0.125*exp(-(v+65)/80)*n
init v=-65,m=0.0529,h=0.5961,n=0.3177
only v
"""


def axon(state: Array, _: float) -> tuple[float, ...]:
    v, m, h, n = state
    return (
        10 - 120 * m**3 * h * (v - 50) - 36 * n**4 * (v + 77) - 0.3 * (v + 54.4),
        (1 - m) / exprel(-(v + 40) / 10) - 4 * np.exp(-(v + 65) / 18) * m,
        0.07 * np.exp(-(v + 65) / 20) * (1 - h) - h / (1 + np.exp(-(v + 35) / 10)),
        0.1 * (1 - n) / exprel(-(v + 55) / 10) - 0.125 * np.exp(-(v + 65) / 80) * n,
    )


def xppaut(folder: Path, tolerance: float, span: float = SPAN) -> Timed:
    """The whole process, and v at each time after the start."""
    options = f"meth=cvode,tol={tolerance},atol={tolerance},total={span},dt={INTERVAL},bound=1e6,maxstor=10000"
    (folder / "axon.ode").write_text(f"{AXON}@ {options}\ndone\n")
    run = partial(subprocess.run, ["xppaut", "axon.ode", "-silent"], cwd=folder, capture_output=True, check=True)
    seconds = timed(lambda: run().returncode).seconds
    return Timed(seconds, np.loadtxt(folder / "output.dat", ndmin=2)[1:, 0])


def beside_built_in(product: Product) -> Iterator[Line]:
    fittings = [{"preset": paper.PRESET, "set": changes, "method": "fsm"} for changes in (CUBIC, [])]
    typed, built_in = interleaved(10, *(partial(product.time, "fit", **fitting) for fitting in fittings))
    gap = np.abs(typed.values - built_in.values)[:2].max()
    evidence = f"{against(typed.seconds, built_in.seconds)}; the estimates agree to {gap:.0e}"
    work = "The cubic typed, time over the built-in's for a fit"
    yield Line(work, typed.seconds / built_in.seconds, ("≤", 5), evidence, is_accurate=gap < 1e-6)

    batches = Batch([*MAP, *flags(CUBIC)]), Batch(MAP)
    typed, built_in = interleaved(5, *batches)
    gap = abs(batches[0].result["lowest"]["chi2"] / batches[1].result["lowest"]["chi2"] - 1)
    evidence = f"{against(typed.seconds, built_in.seconds)}; the least chi2 agrees to {gap:.0e}"
    yield Line("The same for the map", typed.seconds / built_in.seconds, ("≤", 4), evidence, is_accurate=gap < 1e-9)


def beside_xppaut(product: Product) -> Iterator[Line]:
    if not shutil.which("xppaut"):
        raise SystemExit("The row xppaut needs the program xppaut.")
    times = np.arange(0, SPAN + INTERVAL / 2, INTERVAL)
    exact = odeint(axon, [-65, 0.0529, 0.5961, 0.3177], times, rtol=1e-13, atol=1e-13, mxstep=100_000)[1:, 0]

    def ours(tolerance: float) -> Timed:
        changes = [f"time.end={SPAN}", f"time.step={INTERVAL}", f"time.tolerance={tolerance}"]
        result = product.time("simulate", preset="hodgkin-huxley", set=changes)
        return Timed(result.seconds, result.values[::2])

    def error(result: Timed) -> float:
        return float(np.abs(result.values - exact).max()) if result.values.shape == exact.shape else np.inf

    solvers = ours, partial(xppaut, product.folder)
    tuned = [partial(solve, loosest(solve, error, ALLOWED_ERROR) or 1e-12) for solve in solvers]
    own, peer, start_up = interleaved(10, *tuned, partial(tuned[1], INTERVAL))
    seconds, errors = peer.seconds - start_up.seconds, (error(own), error(peer))
    evidence = f"{against(own.seconds, seconds)}; errors {errors[0]:.0e} and {errors[1]:.0e} mV"
    work = f"Hodgkin-Huxley for {SPAN} ms, speed over XPPAUT's CVODE"
    yield Line(work, seconds / own.seconds, ("≥", 10), evidence, is_accurate=max(errors) <= ALLOWED_ERROR)
