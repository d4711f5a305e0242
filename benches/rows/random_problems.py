"""`auto` beside one local SciPy fit, on random problems: a, b and tau from 80 even, noisy samples of v.

No test of `auto` draws from this family, and its settings were not chosen on it.
"""

import warnings
from collections.abc import Iterator
from functools import partial
from statistics import median

import numpy as np
from scipy.integrate import odeint

from .fitters import descend
from .product import Product
from .table import Line, against
from .timing import Array, timed

PROBLEMS = 100
SAMPLES = 80
NAMES = ["a", "b", "tau"]
# What a local fit needs to stay solvable; `auto` gets no bounds.
LOWEST = [-np.inf, -np.inf, 0.1]


def rate(state: Array, _: float, a: float, b: float, tau: float, current: float) -> tuple[float, ...]:
    """Of v and w, then of their derivatives by a, b and tau."""
    v, w, va, wa, vb, wb, vt, wt = state.tolist()
    slope, recovery = 1 - v * v, (v + a - b * w) / tau
    return (
        v - v * v * v / 3 - w + current,
        recovery,
        slope * va - wa,
        (va + 1 - b * wa) / tau,
        slope * vb - wb,
        (vb - w - b * wb) / tau,
        slope * vt - wt,
        (vt - recovery - b * wt) / tau,
    )


class Problem:
    def __init__(self, seed: int) -> None:
        random = np.random.default_rng(seed)
        self.truth = [random.uniform(0.4, 1.0), random.uniform(0.3, 1.0), random.uniform(5, 25)]
        # Within a factor of 3 of the textbook's values, whatever the truth is.
        self.guess = (np.array([0.7, 0.8, 12.5]) * 3 ** random.uniform(-1, 1, 3)).tolist()
        self.fixed = {"I": random.uniform(0.2, 1.4), "v0": random.uniform(-1.5, 1.5), "w0": random.uniform(-0.5, 1)}
        self.times, self.sigma = random.uniform(0.75, 2.5) * np.arange(1, SAMPLES + 1), random.uniform(0.05, 0.25)
        self.observed = self.solve(1e-10, *self.truth)[:, 0] + random.normal(0, self.sigma, SAMPLES)

    def solve(self, tolerance: float, *values: float) -> Array:
        start, times = [self.fixed["v0"], self.fixed["w0"], *[0] * 6], np.append(0, self.times)
        path = odeint(rate, start, times, (*values, self.fixed["I"]), rtol=tolerance, atol=tolerance, mxstep=10**4)
        return np.asarray(path[1:])

    def linearise(self, tolerance: float, *values: float) -> tuple[Array, Array]:
        path = self.solve(tolerance, *values)
        return (path[:, 0] - self.observed) / self.sigma, path[:, 2::2] / self.sigma

    def is_solved_by(self, estimate: Array) -> bool:
        """Whether it fits no worse than the truth, by one tight solver for both sides."""
        found, true = ((self.linearise(1e-10, *values)[0] ** 2).sum() for values in (estimate[:3].tolist(), self.truth))
        return bool(found <= true)


def measure(product: Product) -> Iterator[Line]:
    results = []
    for problem in map(Problem, range(PROBLEMS)):
        rows = np.column_stack([problem.times, problem.observed])
        preset = product.preset(problem.fixed, rows, problem.sigma, dict(zip(NAMES, problem.guess)))
        ours = product.time("fit", 0, preset=preset, set=[], method="auto")
        local = partial(descend, partial(problem.linearise, 1e-6), problem.guess, bounds=(LOWEST, np.inf), ftol=1e-6)
        # A local fit strays to where odeint complains.
        with warnings.catch_warnings(action="ignore"):
            theirs = timed(local)
            results.append([(fit.seconds, problem.is_solved_by(fit.values)) for fit in (ours, theirs)])
    seconds = [median(time for time, _ in side) for side in zip(*results)]
    solved = [sum(is_solved for _, is_solved in side) for side in zip(*results)]
    evidence = f"{against(*seconds)}; {solved[0]} and {solved[1]} of {PROBLEMS} end no worse than the truth"
    yield Line("`auto` on random problems, speed over one local SciPy fit", seconds[1] / seconds[0], ("≥", 1), evidence)
