"""The dashboard in a pseudo-terminal of 120x40, on the paper's presets."""

import os
import select
import termios
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np

from .product import PROGRAM, Product, peak_megabytes
from .table import Line, duration

PRESETS = ["limit-cycle", "steady", "steady-wrong-guess", "steady-placed", "ramp", "ramp-placed"]
KEYS = 60
FRAME_END = b"\x1b[?2026l"
RIGHT, LEFT, TAB, REPAINT = b"\x1b[C", b"\x1b[D", b"\t", b"\x0c"
# Only changed cells are sent, so a frame that holds this mark is the one that shows a Tab.
FOCUS = "▸".encode()
# Seconds between the repeats of a held key, and after which a dashboard counts as hung.
REPEAT = 1 / 30
PATIENCE = 10.0
# Seconds in which a landscape is complete.
LANDSCAPE_TIME = 2.0


class Terminal:
    """A dashboard with the default options, whose controlling terminal this is."""

    def __init__(self, folder: Path, *arguments: str) -> None:
        self.master, slave = os.openpty()
        termios.tcsetwinsize(slave, (40, 120))
        environment = {"TERM": "xterm-256color", "LANG": "C.UTF-8", "XDG_STATE_HOME": str(folder)}
        streams = [(os.POSIX_SPAWN_OPEN, number, os.ttyname(slave), os.O_RDWR, 0) for number in range(3)]
        started = time.perf_counter()
        self.process = os.posix_spawn(PROGRAM, [PROGRAM, *arguments], environment, file_actions=streams, setsid=True)
        os.close(slave)
        self.received = b""
        self.first_frame = self.frame(FOCUS) - started
        self.settle()

    def read(self, timeout: float) -> bool:
        if is_ready := bool(select.select([self.master], [], [], max(timeout, 0))[0]):
            self.received += os.read(self.master, 1 << 16)
        return is_ready

    def frame(self, mark: bytes) -> float:
        """Waits for the end of a frame that holds `mark`, and says when it came."""
        deadline = time.perf_counter() + PATIENCE
        while mark not in self.received.rpartition(FRAME_END)[0] or FRAME_END not in self.received:
            if not self.read(deadline - time.perf_counter()):
                raise TimeoutError("the dashboard drew no frame")
        return time.perf_counter()

    def drain(self, seconds: float) -> None:
        deadline = time.perf_counter() + seconds
        while self.read(deadline - time.perf_counter()):
            pass

    def settle(self) -> None:
        """Reads until the dashboard falls silent."""
        while self.read(REPEAT):
            pass

    def press(self, key: bytes, mark: bytes = b"") -> float:
        """The seconds to the key's frame. `received` starts afresh."""
        self.received, started = b"", time.perf_counter()
        os.write(self.master, key)
        return self.frame(mark) - started

    def is_computing(self) -> bool:
        """Whether a thread other than the one that draws is running."""
        others = [task for task in Path(f"/proc/{self.process}/task").iterdir() if task.name != str(self.process)]
        return any((task / "stat").read_text().rpartition(")")[2].split()[0] == "R" for task in others)

    def hang_up(self) -> float:
        """The seconds from closing the terminal to the end of the process."""
        started = time.perf_counter()
        os.close(self.master)
        os.waitpid(self.process, 0)
        return time.perf_counter() - started


def measure(product: Product) -> Iterator[Line]:
    first_frames, idle, sizes, memory, endings = [], [], [], [], []
    busy: list[float] = []
    landscapes = []
    for preset in PRESETS:
        terminal = Terminal(product.folder, preset)
        first_frames.append(terminal.first_frame)
        for key in ([RIGHT] * 5 + [LEFT] * 5) * (KEYS // 10):
            idle.append(terminal.press(key))
            terminal.settle()
            sizes.append(len(terminal.received))
        terminal.press(b"n" * 50)
        terminal.settle()
        memory.append(peak_megabytes(terminal.process))
        terminal.press(b"3")
        terminal.drain(LANDSCAPE_TIME)
        terminal.press(REPAINT)
        terminal.settle()
        landscapes.append(len(terminal.received))
        endings.append(terminal.hang_up())

        # `fsm` ends within a frame, so the fit is `mcmc`, asked for all its steps at once to keep every core busy.
        wanted = len(busy) + KEYS
        for _ in range(KEYS):
            terminal = Terminal(product.folder, preset, "--set=fit.method=mcmc", "--set=fit.mcmc.ess=50000")
            first_frames.append(terminal.first_frame)
            terminal.press(b"n" * 200)
            while len(busy) < wanted and terminal.is_computing():
                busy.append(terminal.press(TAB, FOCUS))
                terminal.drain(REPEAT)
            endings.append(terminal.hang_up())
            if len(busy) == wanted:
                break

    def latency(work: str, seconds: list[float], percentile: float, limit: float | None) -> Line:
        evidence = f"median {duration(median(seconds))}, of {len(seconds)}"
        value = 1e3 * float(np.percentile(seconds, percentile))
        return Line(work, value, None if limit is None else ("≤", limit), evidence, " ms")

    yield latency("First frame, slowest", first_frames, 100, 50)
    yield latency("Key to frame, 99th percentile", idle, 99, 16)
    yield latency("The same during a fit", busy, 99, 8)
    yield latency("Hang-up to exit, slowest", endings, 100, None)
    yield Line("Resident memory, most", max(memory), ("≤", 30), f"median {median(memory):.1f} MB", " MB")
    yield Line(
        "Bytes for a parameter change, most", max(sizes) / 1e3, ("≤", 12), f"median {median(sizes) / 1e3:.1f} kB", " kB"
    )
    evidence = f"median {median(landscapes) / 1e3:.1f} kB"
    yield Line("Bytes for a whole landscape in colour, most", max(landscapes) / 1e3, ("≤", 60), evidence, " kB")
