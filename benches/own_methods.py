"""Measures what physim adds to a method in Python, and how such a method scales."""

import os
import sys
import tempfile
from pathlib import Path

from measure import BENCHES, ENVIRONMENT, Bench, execute, fastest, figure, table

EMPTY = "def empty():\n    return [[0]]\n"
# Times the example inside the run, so that both times see the same machine.
TIMED = """import os, time
from plain_mmse import plain_mmse
calls, inside, began = 0, 0.0, 0.0
def timed(y, h, noise_variance):
    global calls, inside, began
    start = time.perf_counter()
    x = plain_mmse(y, h, noise_variance)
    end = time.perf_counter()
    calls, inside, began = calls + 1, inside + end - start, began or start
    if calls == 600:
        with open(os.path.join(os.path.dirname(__file__), "times"), "w") as file:
            print(inside / calls, (end - began) / calls, file=file)
    return x
"""
MOST_CALL_US, MOST_SHARE, LEAST_GAIN = 150, 0.25, 1.7


def own_methods(bench: Bench) -> None:
    example = BENCHES.parent / "examples" / "plain_mmse.py"
    ENVIRONMENT.setdefault("PHYSIM_PYTHON", sys.executable)
    ENVIRONMENT["PYTHONPATH"] = os.fspath(example.parent)

    def seconds(scenario: object, file: Path, trials: int, threads: int = 1) -> float:
        command = (bench.physim, "run", scenario, "--own", file, "--methods", file.stem)
        flags = ("--trials", trials, "--threads", threads, "--no-stop", "--out", "-")
        return fastest(lambda: execute(*command, *flags)).wall_seconds

    with tempfile.TemporaryDirectory() as name:
        empty, timed, tiny = (Path(name, file) for file in ("empty.py", "timed.py", "tiny.toml"))
        empty.write_text(EMPTY)
        timed.write_text(TIMED)
        tiny.write_text("kind = 'link'\nparams.vectors = 1")
        call_us = (seconds(tiny, empty, 21_000) - seconds(tiny, empty, 1000)) / 20_000 * 1e6
        seconds("link_mimo", timed, 50)
        inside, whole = map(float, Path(name, "times").read_text().split())
    gain = seconds("link_mimo", example, 200) / seconds("link_mimo", example, 200, threads=2)
    share = whole / inside - 1
    rows = [
        ("A call of an empty function", f"{figure(call_us)} µs", "150 µs", call_us < MOST_CALL_US),
        ("Added to `plain_mmse.py` on `link_mimo`", f"{share:.0%}", "25%", share < MOST_SHARE),
        ("Two threads over one", figure(gain), f"{LEAST_GAIN}", gain >= LEAST_GAIN),
    ]
    judged = [[*row[:3], bench.verdict(row[0], row[3])] for row in rows]
    table("Your own method in Python, in wall time", ["Measure", "Here", "Target", ""], judged)
