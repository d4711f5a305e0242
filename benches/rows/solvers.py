"""The adaptive solver beside diffsol and LSODA, each at the loosest tolerance that gives the same accuracy."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product as combinations

import numpy as np
from scipy.integrate import odeint

from . import paper
from .product import BUDGET, JobError, Product, flags, report, table
from .table import Line, against
from .timing import Array, Timed, interleaved, loosest, timed

ACCURACIES = (1e-3, 1e-6)
TIGHTEST = 1e-13
# Near the optimum of `limit-cycle`, where the steps of a fit stay put.
A, B = 0.159077, 0.363786
MAP_SIDE = 32
# Seconds for which diffsol repeats each cell, so that its caches are warm.
CELL_BUDGET = 2e-4


def threshold(t: float) -> float:
    return 0.5 + 0.5 * math.sin(t * (math.tau / 12))


def bursting_rate(state: Array, t: float) -> tuple[float, float]:
    v, w = state.tolist()
    return 1e5 * (-v * (v - 1) * (v - threshold(t)) - w + 1), v - 0.3 * w


def bursting_jacobian(state: Array, t: float) -> tuple[tuple[float, float], ...]:
    v, b = float(state[0]), threshold(t)
    return (1e5 * (v * (2 * (1 + b) - 3 * v) - b), -1e5), (1, -0.3)


def corner_rate(state: Array, _: float) -> tuple[float, float]:
    v, w = state.tolist()
    return 1e5 * (v - v * v * v / 3 + w), -(v - 1e5 + 1e-5 * w) / 1e5


@dataclass(frozen=True)
class Case:
    name: str
    preset: str
    changes: list[str]
    # As `peers` knows them.
    equations: str
    parameters: list[float]
    start: tuple[float, float]
    end: float
    spacing: float
    # How many of v, w, dv/da, dw/da, dv/db and dw/db are computed.
    columns: int = 2

    @cached_property
    def times(self) -> Array:
        return np.linspace(0, self.end, round(self.end / self.spacing) + 1)

    def lsoda(self, tolerance: float) -> Array:
        if self.equations == "paper":
            return paper.solve(A, B, tolerance)[:, : self.columns]
        rate, jacobian = (bursting_rate, bursting_jacobian) if self.equations == "bursting" else (corner_rate, None)
        path = odeint(rate, self.start, self.times, Dfun=jacobian, rtol=tolerance, atol=tolerance, mxstep=10**7)
        return np.asarray(path[1:])

    @cached_property
    def reference(self) -> Array:
        return self.lsoda(TIGHTEST)

    def error(self, result: Timed) -> float:
        """The largest error of any column, as a share of that column's largest value."""
        errors = np.abs(result.values.reshape(self.reference.shape) - self.reference)
        return float((errors / np.abs(self.reference).max(axis=0)).max())

    def fhn(self, product: Product, tolerance: float, budget: float = 0.0) -> Timed:
        changes = [*self.changes, "time.solver=adaptive", f"time.step={self.spacing}", f"time.tolerance={tolerance}"]
        if self.columns == 2:
            return product.time("simulate", budget, preset=self.preset, set=changes)
        # The library gives no sensitivities, so a step of a fit is timed and the program shows what it solved.
        stay = [f"fit.guess.a={A}", f"fit.guess.b={B}", "fit.tolerance=1e-15"]
        step = product.time("step", budget, preset=self.preset, set=changes + stay, method="fsm")
        path = table("simulate", self.preset, "--sensitivities", *flags(changes))
        return Timed(step.seconds, path[["v", "w", "dv_da", "dw_da", "dv_db", "dw_db"]].to_numpy()[1:])

    def diffsol(self, product: Product, method: str, backend: str, tolerance: float, budget: float = 0.0) -> Timed:
        problem = {"equations": self.equations, "parameters": self.parameters, "start": self.start}
        solver = {"method": method, "backend": backend, "tolerance": tolerance, "sensitivities": self.columns > 2}
        try:
            return product.time("diffsol", budget, times=self.times[1:].tolist(), **problem, **solver)
        except JobError:
            # A tighter tolerance may still succeed.
            return Timed(0.0, np.full(self.reference.shape, np.inf))

    def tolerance(self, solve: Callable[[float], Timed], accuracy: float) -> float:
        if found := loosest(solve, self.error, accuracy):
            return found
        raise RuntimeError(f"{self.name}: no tolerance gives an error of {accuracy}")

    def evidence(self, ours: Timed, theirs: Timed) -> str:
        return f"{against(ours.seconds, theirs.seconds)}; errors {self.error(ours):.0e} and {self.error(theirs):.0e}"


class Bursting(Case):
    def error(self, result: Timed) -> float:
        """The error of w until the second burst, if the three later bursts are right to three spikes in all.

        Those begin as a resting state slowly loses its stability, at a time that depends on rounding: no solver
        converges on it. v as good as jumps, so its error would only say whether a sample fell within a jump.
        """
        path = result.values.reshape(self.reference.shape)
        found, expected = (np.count_nonzero(np.diff(states[:, 0] > 0.5)) / 2 for states in (path, self.reference))
        errors = np.abs(path - self.reference)[self.times[1:] <= 4, 1]
        return float(errors.max()) if abs(found - expected) <= 3 else math.inf


PLAIN = Case("`limit-cycle`", paper.PRESET, [f"model.a={A}", f"model.b={B}"], "paper", [A, B], (0, 1), 100, 20)
BURSTING = Bursting("`bursting`", "bursting", [], "bursting", [], (0, 1), 36, 0.01)
CORNER = ["model.a=1e5", "model.b=1e-5", "model.c=1e5"]
CASES = [
    PLAIN,
    replace(PLAIN, name="`limit-cycle` with sensitivities", columns=6),
    BURSTING,
    Case("`gears` at (1e5, 1e-5, 1e5)", "gears", CORNER, "gears", [1e5, 1e-5, 1e5], (-1, 1), 20, 1),
]


def map_beside_diffsol(tolerance: float, rival: partial[Timed]) -> Line:
    """Both solve every cell of one grid, which reaches 10% either way from A and B. diffsol takes one after another."""
    ranges = [(0.9 * value, 1.1 * value) for value in (A, B)]
    axes = [f"--vary={name}={low}:{high}:{MAP_SIDE}" for name, (low, high) in zip("ab", ranges)]
    solver = flags(["time.solver=adaptive", f"time.tolerance={tolerance}"])
    cells = [replace(PLAIN, parameters=[*at]) for at in combinations(*(np.linspace(*ends, MAP_SIDE) for ends in ranges))]
    ours, theirs = interleaved(
        3,
        lambda: Timed(report("map", paper.PRESET, *axes, *solver, "--threads=1")["seconds"], np.empty(0)),
        lambda: Timed(sum(cell.diffsol(*rival.args[:-1], CELL_BUDGET).seconds for cell in cells), np.empty(0)),
    )
    work = f"The same for a batch of {len(cells)} solutions"
    return Line(work, theirs.seconds / ours.seconds, None, against(ours.seconds, theirs.seconds))


def beside_diffsol(product: Product) -> Iterator[Line]:
    for case, accuracy in combinations(CASES, ACCURACIES):
        rivals: dict[str, partial[Timed]] = {}
        patience = 1.0
        for method in "bdf", "esdirk34", "tr_bdf2", "tsit45":
            solve = partial(case.diffsol, product, method, "nalgebra")
            if tolerance := loosest(solve, case.error, accuracy, patience):
                # A method that is far behind another need not be tuned to the end.
                patience = min(patience, max(10 * solve(tolerance).seconds, 0.05))
                for backend in "nalgebra", "faer":
                    rivals[f"{method}, {backend}"] = partial(case.diffsol, product, method, backend, tolerance, BUDGET)
        results = zip(rivals, interleaved(3, *rivals.values()))
        accurate = [(name, result) for name, result in results if case.error(result) <= accuracy]
        name, best = min(accurate, key=lambda entry: entry[1].seconds)
        # A peer that only passes with accuracy to spare sets the accuracy that fhn must reach.
        tolerance = case.tolerance(partial(case.fhn, product), min(accuracy, 2 * case.error(best)))
        ours, best = interleaved(5, partial(case.fhn, product, tolerance, BUDGET), rivals[name])
        work = f"{case.name} to {accuracy:.0e}, speed over diffsol"
        yield Line(work, best.seconds / ours.seconds, None, f"{case.evidence(ours, best)}; {name}")
        if case is PLAIN:
            yield map_beside_diffsol(tolerance, rivals[name])


def beside_lsoda(product: Product) -> Iterator[Line]:
    case = replace(BURSTING, spacing=1e-3)

    def lsoda(tolerance: float) -> Timed:
        return timed(partial(case.lsoda, tolerance))

    for accuracy in ACCURACIES:
        fhn = partial(case.fhn, product, case.tolerance(partial(case.fhn, product), accuracy), BUDGET)
        ours, theirs = interleaved(5, fhn, partial(lsoda, case.tolerance(lsoda, accuracy)))
        work = f"{case.name} to {accuracy:.0e}, speed over LSODA"
        yield Line(work, theirs.seconds / ours.seconds, ("≥", 10), case.evidence(ours, theirs))
