"""Results, their targets, and the table that shows them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Target = tuple[Literal["≥", "≤"], float]


def rounded(value: float) -> str:
    """Three significant digits, without an exponent."""
    return f"{float(f'{value:.3g}'):,.10g}"


def duration(seconds: float) -> str:
    unit, size = next(((unit, size) for unit, size in [("s", 1.0), ("ms", 1e-3)] if seconds >= size), ("µs", 1e-6))
    return f"{rounded(seconds / size)} {unit}"


def against(ours: float, theirs: float) -> str:
    return f"{duration(ours)} against {duration(theirs)}"


@dataclass(frozen=True)
class Line:
    work: str
    value: float
    target: Target | None
    evidence: str
    unit: str = "×"
    # A ratio between results that disagree meets no target.
    is_accurate: bool = True

    def cells(self) -> list[str]:
        warning = "" if self.is_accurate else "**The results differ:** "
        return [self.work, rounded(self.value) + self.unit, warning + self.evidence]

    def verdict(self) -> str:
        if not self.target:
            return "no target"
        relation, limit = self.target
        is_met = self.is_accurate and (self.value >= limit if relation == "≥" else self.value <= limit)
        return f"{relation} {rounded(limit)}{self.unit} {'met' if is_met else 'MISSED'}"


def markdown(lines: Iterable[tuple[str, Line]]) -> str:
    head = ["Row", "Work", "Result", "Times (fhn first) and accuracy"]
    body = [[f"`{name}`", *line.cells()] for name, line in lines]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [head, ["---"] * len(head), *body])
