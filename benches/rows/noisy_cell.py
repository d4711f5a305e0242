"""Fits by the likelihood of a filter, on a cell with process noise."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from .product import Product
from .table import Line, against, duration
from .timing import Timed, interleaved

PRESET = str(Path(__file__).parents[2] / "tests/cases/fits/noisy-cell.toml")


def measure(product: Product) -> Iterator[Line]:
    def step(*changes: str) -> Callable[[], Timed]:
        near = ["fit.guess={ a = 0.6, b = 0.7, tau = 11 }", "fit.tolerance=1e-15"]
        return partial(product.time, "step", 0, preset=PRESET, set=[*near, *changes], method="lm")

    filtered = "fit.process_noise=true"
    short, long, plain = interleaved(5, step(filtered), step(filtered, "time.end=8000"), step("fit.process_noise=false"))
    work = "A step on the filter's likelihood, time over one on chi2"
    yield Line(work, short.seconds / plain.seconds, None, f"{against(short.seconds, plain.seconds)}; 1600 samples")
    evidence = f"{duration(short.seconds)} to {duration(long.seconds)}"
    yield Line("The same with ten times the data, time", long.seconds / short.seconds, ("≤", 11), evidence)
    [whole] = interleaved(3, partial(product.time, "fit", 0, preset=PRESET, set=[], method="auto"))
    evidence = "a, b and tau are {:.3f}, {:.3f} and {:.1f} for 0.7, 0.8 and 12.5".format(*whole.values)
    yield Line("`auto`, which finds the noise for itself", whole.seconds, ("≤", 1), evidence, " s", whole.values[-1] == 1)
