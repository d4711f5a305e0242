"""Typed equations, beside the built-in cubic, SciPy and Numba."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from . import axon, paper
from .batches import AXON_MAP, AXON_STEP, MAP, Batch
from .fitters import descend
from .product import Product, flags, table
from .table import Line, against
from .timing import Timed, interleaved, loosest, timed

CUBIC = ["model.equations=v' = v - v^3/3 - w + I; w' = (v + a - b*w)/tau"]
# Local steps reach the optimum from here on both sides.
AXON_GUESS = (110.0, 34.0, 0.35)
# The largest error of an estimate, in standard errors. Both sides stop their steps as soon as that allows.
ALLOWED_ERROR = 0.01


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


def beside_scipy(product: Product) -> Iterator[Line]:
    times, observed = table("observe", axon.PRESET).to_numpy().T
    guess = [f"fit.guess.{name}={value}" for name, value in zip(axon.NAMES, AXON_GUESS)]

    def theirs(tolerance: float, ftol: float = 1e-6) -> Timed:
        linearise = partial(axon.linearise, times, observed, tolerance)
        try:
            with warnings.catch_warnings(action="ignore"):
                return timed(partial(descend, linearise, AXON_GUESS, method="lm", ftol=ftol))
        except OverflowError:
            # A tighter tolerance may still succeed.
            return Timed(0.0, np.full(3, np.inf))

    def ours(tolerance: float) -> Timed:
        changes = [*guess, f"time.tolerance={tolerance}", "fit.tolerance=1e-2"]
        return product.time("fit", preset=axon.PRESET, set=changes, method="lm")

    exact = theirs(1e-12, 1e-13).values[:3]
    _, jacobian = axon.linearise(times, observed, 1e-12, *exact)
    standard_errors = np.sqrt(np.diag(np.linalg.inv(jacobian.T @ jacobian)))

    def error(result: Timed) -> float:
        return float(np.abs((result.values[:3] - exact) / standard_errors).max())

    def tuned(fit: Callable[[float], Timed]) -> Callable[[], Timed]:
        return partial(fit, loosest(fit, error, ALLOWED_ERROR) or 1e-12)

    own, peer = interleaved(5, tuned(ours), tuned(theirs))
    errors = error(own), error(peer)
    evidence = f"{against(own.seconds, peer.seconds)}; {errors[0]:.0e} and {errors[1]:.0e} sd from the optimum"
    work = "Hodgkin-Huxley's three conductances, speed of a fit over tuned SciPy"
    yield Line(work, peer.seconds / own.seconds, ("≥", 50), evidence, is_accurate=max(errors) <= ALLOWED_ERROR)


def beside_numba(_: Product) -> Iterator[Line]:
    batch = Batch(AXON_MAP)
    batch()
    times, observed = table("observe", axon.PRESET, *(word for word in AXON_MAP if "time." in word)).to_numpy().T
    axes = [np.array(batch.result[axis]["values"]) for axis in "xy"]
    fixed = np.ascontiguousarray(observed), AXON_STEP, round(times[0] / AXON_STEP)
    axon.numba_costs(axes[0][:1], axes[1][:1], *fixed)
    ours, theirs = interleaved(2, batch, partial(timed, partial(axon.numba_costs, *axes, *fixed)))
    gap = np.abs(np.array(batch.result["chi2"], dtype=float) / theirs.values - 1).max()
    evidence = f"{against(ours.seconds, theirs.seconds)}; chi2 agrees to {gap:.0e}"
    work = f"Hodgkin-Huxley, speed of {theirs.values.size:,} solutions over Numba"
    yield Line(work, theirs.seconds / ours.seconds, ("≥", 1), evidence, is_accurate=gap < 1e-5)
