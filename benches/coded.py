"""The coded link and `ofdm`, against their peers and targets."""

import sys

from measure import BENCHES, PATH_COLUMNS, Bench, execute, figure, peer, table

RATE = "mbit_per_cpu_s"
SIONNA = BENCHES / "peers" / "sionna_coded.py"

# The information bits, the trials, the BLER with its tolerance, and the least multiple of IT++.
CODES = {
    "ldpc": (8448, 3000, (0.09, 0.015), 11.5),
    "polar": (512, 20_000, (0.042, 0.005), 3.5),
    "convolutional": (1024, 60_000, (0.069, 0.004), 31.0),
}
ITPP_WORDS = 1000
DECODER_WORDS = {"libfec": 6000, "volk": 20_000}


def codes(bench: Bench) -> None:
    program = bench.itpp.with_name("viterbi")
    decoders = [peer(program, name, words, rate=RATE) for name, words in DECODER_WORDS.items()]
    rows = []
    for name, (bits, trials, (bler, tolerance), least) in CODES.items():
        runs, itpp = bench.beside(f"coding-{name}", trials, (program, "itpp", ITPP_WORDS), RATE)
        ours = runs[0]
        if abs(ours.value("bler") - bler) > tolerance:
            sys.exit(f"coding-{name}: the BLER is {ours.value('bler')}, not {bler}")
        rates = [bits * trials / run.cpu_seconds / 1e6 for run in runs]
        row = [f"`coding-{name}`", figure(ours.value("bler"))]
        if bench.sionna:
            row.append(figure(peer(sys.executable, SIONNA, name, rate=RATE)[RATE]))
        row += [figure(each[RATE]) if name == "convolutional" else "" for each in (itpp, *decoders)]
        rows.append([*row, *bench.against(name, rates, itpp[RATE], least)])
    names = ["Sionna"] * bench.sionna + ["IT++", "libfec", "VOLK"]
    header = ["Workload", "BLER", *names, *PATH_COLUMNS]
    table("Coded links, in information Mbit per CPU second", header, rows)


def ofdm(bench: Bench) -> None:
    slots, link = bench.run("ofdm-wide", 1500), bench.run("ofdm-wide-link", 3000)
    ratio = slots.cpu_seconds / link.cpu_seconds
    rates = f"{figure(slots.value('bler'))} and {figure(link.value('bler'))}"
    largest = ("resource_blocks=275", "tx_antennas=4", "rx_antennas=4", "modulation=256qam")
    flags = [word for setting in largest for word in ("--set", setting)]
    megabytes = execute(*bench.command("ofdm-wide", 2), *flags).peak_megabytes
    rows = [
        [
            f"Time of `ofdm-wide` over the coded `link` on as many bits, at BLERs of {rates}",
            f"{ratio:.2f}",
            f"2 {bench.verdict('ofdm over link', ratio <= 2)}",
        ],
        [
            "Peak memory of one thread: 275 resource blocks, 4×4, 256-QAM",
            f"{figure(megabytes)} MB",
            f"200 MB {bench.verdict('memory of ofdm', megabytes < 200)}",
        ],
    ]
    if bench.sionna:
        theirs = peer(sys.executable, SIONNA, "ofdm", rate=RATE)[RATE]
        multiple = 460 * 4000 / bench.run("ofdm-mimo", 4000).cpu_seconds / 1e6 / theirs
        target = f"50 × {bench.verdict('ofdm over Sionna', multiple >= 50)}"
        rows.append(["Speed over Sionna on `ofdm-mimo`", f"{multiple:.0f} ×", target])
    table("`ofdm`", ["Measure", "Here", "Target"], rows)
