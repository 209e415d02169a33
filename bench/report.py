"""The figures of one run, as Markdown and as JSON."""

import json
import os
import platform
from dataclasses import asdict, dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path

from cpuinfo import get_cpu_info


@dataclass(frozen=True)
class Ratio:
    name: str
    value: float
    at_least: float | None
    at_most: float | None
    detail: str

    @property
    def met(self):
        """None for a ratio that has no target."""
        if self.at_least is not None:
            return self.value >= self.at_least
        return None if self.at_most is None else self.value <= self.at_most

    def cells(self):
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        target = "".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
        verdict = {True: "met", False: "**missed**", None: ""}[self.met]
        return [self.name, three_digits(self.value), target, verdict, self.detail]


@dataclass(frozen=True)
class Run:
    """One solver on one workload, at the loosest tolerance that is accurate enough."""

    workload: str
    solver: str
    tolerance: float
    error: float
    evaluations: int
    seconds: float
    stepped_sizes: int

    def cells(self):
        accuracy = [f"{self.tolerance:.1e}", f"{self.error:.1e}"]
        work = [f"{self.stepped_sizes:,}", f"{self.evaluations:,}", duration(self.seconds)]
        return [self.workload, self.solver, *accuracy, *work]


@dataclass
class Report:
    folder: Path
    ratios: list[Ratio] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)

    def ratio(self, name, value, *, at_least=None, at_most=None, detail=""):
        self.ratios.append(Ratio(name, float(value), at_least, at_most, detail))

    @property
    def missed(self):
        return [ratio for ratio in self.ratios if ratio.met is False]

    def path(self, name):
        """Where a benchmark should write its file `name`."""
        self.folder.mkdir(parents=True, exist_ok=True)
        return self.folder / name

    def markdown(self):
        runs = _table(
            ["Workload", "Solver", "Tolerance", "Error", "Range", "Evaluations", "Time"], self.runs
        )
        ratios = _table(["Ratio", "Measured", "Target", "Verdict", "From"], self.ratios)
        return "\n\n".join(filter(None, [runs, ratios, f"Hardware: {hardware()}."])) + "\n"

    def write(self):
        if not self.ratios and not self.runs:
            return
        record = {
            "hardware": hardware(),
            "ratios": [asdict(ratio) | {"met": ratio.met} for ratio in self.ratios],
            "runs": [asdict(run) for run in self.runs],
        }
        self.path("results.json").write_text(json.dumps(record, indent=1), encoding="utf-8")
        self.path("results.md").write_text(self.markdown(), encoding="utf-8")


def three_digits(x):
    return f"{x:,.0f}" if x >= 100 else f"{x:.3g}"


def duration(seconds):
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{three_digits(seconds * scale)} {unit}"


@cache
def hardware():
    cpu = get_cpu_info()
    vectors = [flag for flag in ("avx512f", "avx2", "asimd") if flag in cpu.get("flags", ())]
    machine = [cpu.get("brand_raw", platform.machine()), f"{os.cpu_count()} cores", *vectors[:1]]
    libraries = [f"{name} {version(name)}" for name in ("NumPy", "SciPy")]
    return ", ".join(
        [*machine, platform.system(), f"Python {platform.python_version()}", *libraries]
    )


def _table(header, rows):
    lines = [header, ["---"] * len(header), *(row.cells() for row in rows)] if rows else []
    escaped = ([cell.replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in escaped)
