"""Runs programs and measures them."""

import csv
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

BENCHES = Path(__file__).resolve().parent
REPEATS = 3
TURNS = 5
# The values of PHYSIM_SIMD to time, by their headings.
ON_AVX2 = {"physim, AVX2": "avx2"} if platform.machine() == "x86_64" else {}
PATHS = ON_AVX2 | {"physim, best path": ""}
PATH_COLUMNS = [*PATHS, "Target"]

# Peers get one thread, and their libraries' own choice of kernels.
ENVIRONMENT = {name: value for name, value in os.environ.items() if "OPENBLAS" not in name} | {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "TORCHINDUCTOR_COMPILE")
}


@dataclass
class Run:
    stdout: str
    cpu_seconds: float
    wall_seconds: float
    peak_megabytes: float

    def first_value(self) -> float:
        return float(next(csv.DictReader(self.stdout.splitlines()))["value"])

    def value(self, metric: str) -> float:
        rows = csv.DictReader(self.stdout.splitlines())
        return next(float(row["value"]) for row in rows if row["metric"] == metric)

    def figures(self) -> dict[str, float]:
        """A peer's line of name=number pairs."""
        pairs = (pair.split("=") for pair in self.stdout.splitlines()[-1].split())
        return {name: float(number) for name, number in pairs}


def execute(*command: object, simd: str = "") -> Run:
    """`simd` forces one of physim's instruction sets."""
    environment = ENVIRONMENT | ({"PHYSIM_SIMD": simd} if simd else {})
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        began = time.perf_counter()
        process = subprocess.Popen(words, stdout=stdout, stderr=stderr, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        wall_seconds, process.returncode = time.perf_counter() - began, status
        stdout.seek(0)
        stderr.seek(0)
        if status:
            sys.exit(f"{' '.join(words)} failed:\n{stderr.read()}")
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Run(stdout.read(), cpu_seconds, wall_seconds, usage.ru_maxrss / 1024)


def fastest(run: Callable[[], Run]) -> Run:
    """Other work on the machine can only slow a run, so the fastest is the truest."""
    return min((run() for _ in range(REPEATS)), key=lambda each: each.wall_seconds)


def peer(*command: object, rate: str) -> dict[str, float]:
    """The figures of a peer's fastest run. Peers time themselves, leaving out their start-up."""
    runs = (execute(*command).figures() for _ in range(REPEATS))
    return max(runs, key=lambda figures: figures[rate])


@dataclass
class Bench:
    physim: Path
    itpp: Path
    sionna: bool
    missed: list[str] = field(default_factory=list)

    def command(self, name: str, trials: int, threads: int = 1) -> tuple[object, ...]:
        """Runs one of the benchmark's scenarios, and prints its table."""
        scenario = BENCHES / "scenarios" / f"{name}.toml"
        options = ("--trials", trials, "--threads", threads, "--out", "-")
        return (self.physim, "run", scenario, *options)

    def run(self, name: str, trials: int, *flags: object) -> Run:
        return fastest(lambda: execute(*self.command(name, trials), *flags))

    def in_turns(self, name: str, *sizes: tuple[int, int]) -> list[Run]:
        """The fastest run of each number of trials and of threads."""
        turns = [[execute(*self.command(name, *size)) for size in sizes] for _ in range(TURNS)]
        return [min(runs, key=lambda run: run.wall_seconds) for runs in zip(*turns, strict=True)]

    def beside(
        self, name: str, trials: int, rival: Sequence[object], rate: str
    ) -> tuple[list[Run], dict[str, float]]:
        """The fastest runs on AVX2 and on the CPU's best path, and the figures of a rival's.

        They take turns, so that a drift in the machine's speed meets them all.
        """
        command = self.command(name, trials)
        turns, rivals = [], []
        for _ in range(TURNS):
            turns.append([execute(*command, simd=simd) for simd in PATHS.values()])
            rivals.append(execute(*rival).figures())
        ours = [min(runs, key=lambda run: run.cpu_seconds) for runs in zip(*turns, strict=True)]
        return ours, max(rivals, key=lambda figures: figures[rate])

    def against(self, name: str, rates: Sequence[float], theirs: float, least: float) -> list[str]:
        """The cells of PATH_COLUMNS: each path's rate, its multiple of a peer's, and the target."""
        met = self.verdict(name, min(rates) >= least * theirs)
        cells = [f"{figure(rate)} ({rate / theirs:.1f} ×)" for rate in rates]
        return [*cells, f"{least:g} × {met}"]

    def verdict(self, target: str, met: bool) -> str:
        if not met:
            self.missed.append(target)
        return "met" if met else "MISSED"


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Prints Markdown, ready for docs/performance.md."""
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n## {title}\n")
    print("\n".join(f"| {' | '.join(str(cell) for cell in line)} |" for line in lines), flush=True)


def figure(number: float) -> str:
    """Three significant digits."""
    rounded = float(f"{number:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"
