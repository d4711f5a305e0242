"""The two ways to run fhn: its program, and its library inside the `peers` process."""

import io
import json
import os
import re
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas

from .timing import Array, Timed

BUILT = Path(__file__).parent.parent / "peers/target/release/examples"
PROGRAM = str(BUILT / "fhn")

# Seconds for which a quick job is repeated in each of its turns.
BUDGET = 0.03


class JobError(RuntimeError):
    """A job in the `peers` process failed."""


def flags(changes: Iterable[str]) -> list[str]:
    return [f"--set={change}" for change in changes]


def output(*arguments: str) -> str:
    run = subprocess.run([PROGRAM, *arguments], capture_output=True, text=True, check=False)
    if run.returncode:
        raise RuntimeError(f"fhn {' '.join(arguments)}: {run.stderr or run.stdout}")
    return run.stdout


def report(*arguments: str) -> dict[str, Any]:
    return dict(json.loads(output(*arguments, "--json")))


def table(*arguments: str) -> pandas.DataFrame:
    return pandas.read_csv(io.StringIO(output(*arguments)), float_precision="round_trip")


def peak_megabytes(process: int) -> float:
    """The most resident memory so far; 0 once the process has ended."""
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    return int(found[1]) * 1024 / 1e6 if found else 0.0


class Product:
    """The `peers` process, on one thread by default, and a folder for presets and data."""

    def __init__(self, folder: Path, threads: int = 1) -> None:
        self.folder = folder
        environment = os.environ | {"RAYON_NUM_THREADS": str(threads)}
        pipe = subprocess.PIPE
        self.process = subprocess.Popen([BUILT / "peers"], stdin=pipe, stdout=pipe, text=True, env=environment)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.communicate()

    def time(self, job: str, budget: float = BUDGET, **fields: object) -> Timed:
        assert self.process.stdin and self.process.stdout
        print(json.dumps({"job": job, "budget": budget, **fields}), file=self.process.stdin, flush=True)
        answer = json.loads(self.process.stdout.readline())
        if "error" in answer:
            raise JobError(answer["error"])
        return Timed(answer["seconds"], np.array(answer["values"], dtype=float))

    def floor(self, a: float = 0.15, b: float = 0.35) -> Timed:
        return self.time("floor", a=a, b=b)

    def preset(
        self, model: dict[str, Any], rows: Array, sigma: float, guess: dict[str, float], bounds: Array | None = None
    ) -> str:
        """Writes a preset for these observations, which stays valid until the next is written."""
        path = self.folder / "preset.toml"
        lines = [f"model.{name} = {json.dumps(value)}" for name, value in model.items()]
        lines += [f"observations.sigma = {sigma}", f"observations.rows = {rows.tolist()}"]
        lines += [f"fit.guess.{name} = {value}" for name, value in guess.items()]
        if bounds is not None:
            lines += [f"fit.bounds.{name} = {pair}" for name, pair in zip(guess, bounds.tolist())]
        path.write_text("\n".join(lines))
        return str(path)
