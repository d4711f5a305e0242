"""Opening a long recording, beside pandas."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas

from .product import Product, table
from .table import Line, against
from .timing import interleaved, timed

ROWS = 1_000_000
# pandas parses on one thread, however many there are.
THREADS = 2


def measure(product: Product) -> Iterator[Line]:
    path = str(product.folder / "long.csv")
    trace = table("simulate", "classic", "--set=time.end=1000", f"--set=time.step={1000 / ROWS}")[:ROWS]
    trace["v"] += np.random.default_rng(0).normal(0, 0.05, ROWS)
    trace[["t", "v"]].to_csv(path, index=False, float_format="%.6f")
    preset = product.folder / "long.toml"
    preset.write_text('model = { a = 0.7, b = 0.8, tau = 12.5 }\nobservations.file = "long.csv"')
    with Product(product.folder, THREADS) as threaded:
        openings = [partial(threaded.time, "open", preset=name, set=[]) for name in (str(preset), path)]
        *ours, theirs = interleaved(7, *openings, partial(timed, partial(pandas.read_csv, path)))
    is_same = np.allclose(table("observe", "--data", path), theirs.values, rtol=1e-14, atol=0)
    lines = [("A million rows opened on two threads, time over pandas", 1.0), ("The same, with a model chosen", 1.25)]
    for (work, target), result in zip(lines, ours):
        evidence = f"{against(result.seconds, theirs.seconds)}; {'the same' if is_same else 'different'} values"
        yield Line(work, result.seconds / theirs.seconds, ("≤", target), evidence, is_accurate=is_same)
