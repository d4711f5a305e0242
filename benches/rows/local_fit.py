"""The `limit-cycle` fit by `fsm`, beside the floor, SciPy, CasADi and Numba."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from . import paper
from .fitters import Linearise, descend, numba_fit, scipy_by_default, with_cvodes, with_odeint
from .product import BUDGET, Product
from .table import Line, Target, against
from .timing import Array, Timed, interleaved, loosest, timed

# Estimates this near count as the same optimum: a tenth of the smaller standard error.
SAME = 3.5e-3


def measure(product: Product) -> Iterator[Line]:
    observed = paper.observed()
    fit = partial(product.time, "fit", preset=paper.PRESET, set=[], method="fsm")
    first = fit()
    exact = descend(with_odeint(observed, 1e-13), first.values[:2], method="lm", xtol=1e-12, ftol=1e-15)

    def error(result: Timed) -> float:
        return float(np.abs(result.values[:2] - exact[:2]).max())

    def tuned(peer: Callable[[Array, float], Linearise]) -> Callable[[], Timed]:
        """The peer at the loosest tolerance that ends as near the exact optimum as fhn does."""

        def prepare(tolerance: float) -> Callable[[], Timed]:
            linearise = peer(observed, tolerance)
            return partial(timed, partial(descend, linearise, paper.GUESS, method="lm", xtol=1e-6, ftol=1e-15))

        tolerance = loosest(lambda tolerance: prepare(tolerance)(), error, error(first))
        if tolerance is None:
            raise RuntimeError(f"{peer.__name__} does not reach the optimum")
        return prepare(tolerance)

    compiled = partial(timed, partial(numba_fit, observed, *paper.GUESS), BUDGET)
    compiled()
    default = partial(timed, partial(scipy_by_default, observed))
    ours, floor, plain_scipy, scipy, casadi, numba = interleaved(
        12, fit, product.floor, default, tuned(with_odeint), tuned(with_cvodes), compiled
    )

    def versus(name: str, peer: Timed, target: Target | None) -> Line:
        evidence = f"{against(ours.seconds, peer.seconds)}; {error(ours):.0e} and {error(peer):.0e} from the optimum"
        ratio = peer.seconds / ours.seconds
        return Line(f"`limit-cycle` fit, speed over {name}", ratio, target, evidence, is_accurate=error(peer) < SAME)

    yield versus("Numba", numba, ("≥", 1))
    yield versus("tuned SciPy", scipy, ("≥", 200))
    yield versus("SciPy with its defaults", plain_scipy, ("≥", 200))
    yield versus("CasADi", casadi, None)
    gap = abs(paper.chi2(product.floor(*ours.values[:2]), observed) / ours.values[2] - 1)
    evidence = f"{against(ours.seconds, 12 * floor.seconds)}; chi2 agrees to {gap:.0e}"
    ratio = ours.seconds / (12 * floor.seconds)
    yield Line("The same, time over twelve floor sweeps", ratio, ("≤", 1.5), evidence, is_accurate=gap < 1e-9)
