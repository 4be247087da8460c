#!/usr/bin/env python3
"""Independent NumPy model of a physim scenario: `run.py SCENARIO.toml > table.csv`.

A module in models/ is named after its kind (dashes as underscores) and offers
DEFAULTS, METHODS and simulate(params, methods, trials, rng), which returns
{(method, metric): Estimate}.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import csv
import importlib
import itertools
import sys
import time
import tomllib

import numpy as np


def axis(spec):
    if isinstance(spec, dict):
        count = int(round((spec["to"] - spec["from"]) / spec["step"])) + 1
        return [round(spec["from"] + i * spec["step"], 12) for i in range(count)]
    return spec


def main(path, trials, rate_only):
    with open(path, "rb") as file:
        scenario = tomllib.load(file)
    model = importlib.import_module("models." + scenario["kind"].replace("-", "_"))
    sweep = {key: axis(spec) for key, spec in scenario.get("sweep", {}).items()}
    fixed = scenario.get("params", {})
    methods = scenario.get("methods", model.METHODS)
    unknown = (set(fixed) | set(sweep)) - set(model.DEFAULTS) | set(methods) - set(model.METHODS)
    if unknown:
        sys.exit(f"unknown keys or methods: {sorted(unknown)}")
    trials = trials or scenario.get("trials", 1)
    out = csv.writer(open(os.devnull, "w") if rate_only else sys.stdout, lineterminator="\n")
    out.writerow([*sweep, "method", "metric", "value", "ci_low", "ci_high", "trials"])
    start, points = time.process_time(), list(itertools.product(*sweep.values()))
    for index, point in enumerate(points):
        params = {**model.DEFAULTS, **fixed, **dict(zip(sweep, point, strict=False))}
        rng = np.random.default_rng([scenario.get("seed", 1), index])
        for (method, metric), e in model.simulate(params, methods, trials, rng).items():
            out.writerow([*point, method, metric, *(f"{x:.9g}" for x in e[:3]), e.trials])
        sys.stdout.flush()
    if rate_only:
        print(f"trials_per_cpu_s={trials * len(points) / (time.process_time() - start):.4g}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario")
    parser.add_argument("--trials", type=int, help="in place of the scenario's")
    parser.add_argument("--rate", action="store_true", help="print the speed and not the table")
    arguments = parser.parse_args()
    main(arguments.scenario, arguments.trials, arguments.rate)
