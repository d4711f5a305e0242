"""Whole bifurcation diagrams, and what the cubic's own methods save."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from .product import Product, flags, report
from .table import Line, against
from .timing import Timed, interleaved, timed
from .typed import CUBIC

# With the limit in seconds, and published values of I: folds of cycles and Hopf points.
NEURONS = [
    ("Morris-Lecar", "I=0:300", 0.3, [88.293, 93.857618, 212.018816, 216.900]),
    ("Hodgkin-Huxley", "I=0:200", 2.0, [6.264221, 9.779338, 154.526334]),
]


def diagram(preset: str, varied: str, *more: str) -> Timed:
    """The whole process, and the values of the bifurcations."""
    command = ["bifurcation", preset, f"--vary={varied}", "--threads=1", *more]
    return timed(lambda: [point["value"] for point in report(*command)["points"]])


def miss(found: Timed, expected: list[float]) -> float:
    return max(float(np.abs(found.values / value - 1).min()) for value in expected)


def measure(_: Product) -> Iterator[Line]:
    for name, varied, limit, published in NEURONS:
        (best,) = interleaved(5, partial(diagram, name.lower(), varied))
        error = miss(best, published)
        evidence = f"{len(best.values)} bifurcations; the published ones agree to {error:.0e}"
        yield Line(f"{name} along I, whole diagram", best.seconds, ("≤", limit), evidence, " s", error < 1e-4)

    own, general = interleaved(5, *(partial(diagram, "classic", "I=0:2", *flags(changes)) for changes in ([], CUBIC)))
    gap = miss(general, own.values.tolist())
    evidence = f"{against(own.seconds, general.seconds)}; the bifurcations agree to {gap:.0e}"
    work = "`classic` along I, speed of the cubic's methods over the general ones"
    yield Line(work, general.seconds / own.seconds, None, evidence, is_accurate=gap < 1e-4)
