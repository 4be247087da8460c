"""Measures physim against its peers and its targets, and exits 1 if one is missed."""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from coded import codes, ofdm
from measure import BENCHES, PATH_COLUMNS, Bench, execute, fastest, figure, peer, table
from own_methods import own_methods
from recordings import recordings

PEERS = BENCHES / "peers"
VECTORS_PER_TRIAL = 1000
VECTOR_RATE = "vectors_per_cpu_s"
MODEL = BENCHES.parent / "tests" / "reference" / "model" / "run.py"

# What it is, the SNR in dB, physim's trials, and the least multiple of tuned NumPy.
LINKS = {
    "a": ("16-QAM, AWGN", 10, 800_000, 5),
    "b": ("4×4 MMSE", 20, 40_000, 8),
    "c": ("2×2 ML", 20, 80_000, 10),
}
# The trials to time, physim's and the NumPy model's, and the least multiple of the model.
SYSTEMS = {
    "fadac": (150_000, 10_000, 20),
    "doa": (40_000, 4_000, 25),
    "mmwave": (30_000, 4_000, 20),
    "cdma": (100_000, 6_000, 20),
    "uplink-bd": (300, 20, 20),
    "fbmc": (3_000, 300, 20),
}
TRIALS = {f"link-{name}": link[2] for name, link in LINKS.items()} | {
    name: system[0] for name, system in SYSTEMS.items()
}


def link(bench: Bench) -> None:
    rows = []
    for name, (what, snr_db, trials, least) in LINKS.items():
        vectors = trials * VECTORS_PER_TRIAL
        measure = partial(peer, rate=VECTOR_RATE)
        driver = (sys.executable, PEERS / "numpy_link.py", name, snr_db, vectors / 8)
        ours, numpy = bench.beside(f"link-{name}", trials, driver, VECTOR_RATE)
        peers = [measure(bench.itpp, name, snr_db, vectors / 80), numpy]
        if bench.sionna:
            script = PEERS / "sionna_link.py"
            peers.insert(0, measure(sys.executable, script, name, snr_db, vectors / 160))
        rates, ber = [vectors / run.cpu_seconds / 1e6 for run in ours], ours[0].first_value()
        if any(abs(each["ber"] / ber - 1) > 0.03 for each in peers):
            sys.exit(f"link-{name}: physim's BER is {ber}, but the peers give {peers}")
        theirs = [figure(each[VECTOR_RATE] / 1e6) for each in peers]
        cells = bench.against(f"link-{name}", rates, numpy[VECTOR_RATE] / 1e6, least)
        rows.append([f"`link-{name}`: {what}", *theirs, *cells])
    header = ["Workload", *["Sionna"] * bench.sionna, "IT++", "Tuned NumPy", *PATH_COLUMNS]
    table("The link, in million vectors per CPU second", header, rows)


def systems(bench: Bench) -> None:
    rows = []
    for name, (trials, model_trials, least) in SYSTEMS.items():
        scenario = BENCHES / "scenarios" / f"{name}.toml"
        command = (sys.executable, MODEL, scenario, "--trials", model_trials, "--rate")
        ours, model = bench.beside(name, trials, command, "trials_per_cpu_s")
        rates, model_rate = [trials / run.cpu_seconds for run in ours], model["trials_per_cpu_s"]
        cells = bench.against(name, rates, model_rate, least)
        rows.append([f"`{name}`", figure(model_rate), *cells])
    header = ["Scenario", "NumPy model", *PATH_COLUMNS]
    table("The papers, in trials per CPU second", header, rows)


def line_array(bench: Bench) -> None:
    rows = []
    for name in ("music", "root-music"):
        theirs = peer(sys.executable, PEERS / "doa_py_line.py", name, rate="trials_per_cpu_s")
        ours = bench.run(f"doa-line-{name}", 50_000)
        rate, their_rate = 50_000 / ours.cpu_seconds, theirs["trials_per_cpu_s"]
        target = f"5 × {bench.verdict(name, rate >= 5 * their_rate)}"
        errors = f"{figure(theirs['rmse_deg'])}°, {figure(ours.first_value())}°"
        multiple = f"{rate / their_rate:.1f} ×"
        rows.append([name, figure(their_rate), figure(rate), multiple, target, errors])
    header = ["Method", "doa-py", "physim", "Ratio", "Target", "RMSE of each"]
    table("A line array, in trials per CPU second", header, rows)


def scaling(bench: Bench) -> None:
    rows = []
    for name, trials in TRIALS.items():
        one, two, short = bench.in_turns(name, (2 * trials, 1), (2 * trials, 2), (trials // 2, 1))
        speedup = one.wall_seconds / two.wall_seconds
        growth = one.cpu_seconds / short.cpu_seconds
        threads = f"{speedup:.2f} {bench.verdict(f'{name} on two threads', speedup >= 1.8)}"
        rows.append([f"`{name}`", threads, f"{growth:.2f}"])
    table(
        "Threads and trials", ["Scenario", "Two threads (target 1.8)", "Time of 4 × trials"], rows
    )

    def seconds(name: str, trials: int, *flags: object) -> float:
        return bench.run(name, trials, *flags).cpu_seconds

    few, many = (seconds("link-b", 20, "--set", f"snr_db=0:{step}:20") for step in (0.04, 0.01))
    sweep, point = seconds("fbmc-sweep", 1000), seconds("fbmc", 1000)
    other = [
        ["Time of 2,001 points over that of 501", f"{many / few:.2f}"],
        ["Time of an `fbmc` sweep of 7 SNRs over that of one", f"{sweep / point:.2f}"],
    ]
    table("Points", ["Measure", "Ratio"], other)
    sizes = (32, 64, 128, 192, 256, 320)
    times = [figure(10 * seconds("uplink-bd", 100, "--set", f"rx_antennas={n}")) for n in sizes]
    table("`uplink-bd` by size", ["Receive antennas", *map(str, sizes)], [["ms per trial", *times]])


def memory(bench: Bench) -> None:
    def peak(*arguments: object) -> float:
        return execute(bench.physim, "run", *arguments, "--threads", 2, "--out", "-").peak_megabytes

    shipped = sorted((BENCHES.parent / "scenarios").glob("*.toml"))
    largest, name = max((peak(path, "--trials", 32), path.stem) for path in shipped)
    link_a, doa = (BENCHES / "scenarios" / f"{name}.toml" for name in ("link-a", "doa"))
    fine_grid = ("--methods", "md-music", "--set", "grid_step_deg=0.02", "--trials", 4)
    peaks = {
        f"The largest of {len(shipped)} shipped scenarios, `{name}`": largest,
        "`md-music` on a grid of 0.02°": peak(doa, *fine_grid),
        "`link-a`, 1,000 trials": peak(link_a, "--trials", 1000),
        "`link-a`, 4 million trials": peak(link_a, "--trials", 4_000_000),
    }
    rows = [[what, figure(size), bench.verdict(what, size < 200)] for what, size in peaks.items()]
    table("Peak memory on two threads", ["Run", "MB", "Under 200"], rows)


def long_runs(bench: Bench) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run = (bench.physim, "run", "fadac_tmax50", "--no-stop", "--quiet")
        execute(*run, "--out", f"{folder}/long.csv")
        sidecar = json.loads(Path(folder, "long.json").read_text())
        share = 100 * sidecar["saving_seconds"] / sidecar["seconds"]

        # One trial per point and shard leaves only the fixed cost.
        shards = [Path(folder, f"{number}.shard") for number in range(1, 1001)]
        options = ("--trials", 1000, "--threads", 1, "--out")
        seconds = sum(
            execute(*run, *options, shard, "--shard", f"{shard.stem}/1000").wall_seconds
            for shard in shards
        )
        merge = fastest(lambda: execute(bench.physim, "merge", *shards, "--out", "-"))
        saving = f"{share:.2f} % (under 2 %: {bench.verdict('checkpoints', share < 2)})"
        rows = [
            [f"Time spent on checkpoints in a run of {sidecar['seconds']:.0f} s", saving],
            ["Fixed cost of a shard", f"{figure(1000 * seconds / len(shards))} ms"],
            ["Size of a shard", f"{figure(shards[0].stat().st_size / 1000)} kB"],
            ["Merging 1,000 shards", f"{figure(merge.wall_seconds)} s"],
        ]
    table("Checkpoints and shards of `fadac_tmax50`", ["Measure", "Cost"], rows)


PARTS: dict[str, Callable[[Bench], None]] = {
    part.__name__: part
    for part in (
        link,
        codes,
        ofdm,
        systems,
        line_array,
        scaling,
        memory,
        long_runs,
        recordings,
        own_methods,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("physim", type=Path)
    parser.add_argument("itpp", type=Path)
    parser.add_argument("--sionna", action="store_true")
    parser.add_argument("--only", default=",".join(PARTS), help="of %(default)s")
    arguments = parser.parse_args()
    names = arguments.only.split(",")
    if unknown := set(names) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}; there are {', '.join(PARTS)}")
    bench = Bench(arguments.physim.resolve(), arguments.itpp.resolve(), arguments.sionna)
    for name in names:
        PARTS[name](bench)
    if bench.missed:
        sys.exit(f"\nmissed: {', '.join(bench.missed)}")


if __name__ == "__main__":
    main()
