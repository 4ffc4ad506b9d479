"""The demo and the paper-size run from nothing: time and memory by rule, health, and coverage."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

_SLOWEST = 8


def describe(results: Path) -> None:
    usage = pd.read_csv(results / "logs" / "usage.csv")
    by_rule = usage.groupby("rule").agg(
        jobs=("job", "size"), cpu_seconds=("cpu_seconds", "sum"), peak_mb=("peak_mb", "max")
    )
    by_rule["percent"] = 100 * by_rule["cpu_seconds"] / by_rule["cpu_seconds"].sum()
    print(by_rule.sort_values("cpu_seconds", ascending=False).round().astype(int).to_string())
    print(usage.nlargest(_SLOWEST, "cpu_seconds").to_string(index=False))

    fits = pd.read_csv(results / "diagnostics.csv")
    print(f"Healthy: {fits['healthy'].sum()} of {len(fits)} fits. Repeated: {(fits['attempts'] > 1).sum()}.")
    tables = {path.parent.name: pd.read_csv(path) for path in sorted(results.glob("*/replication.csv"))}
    checked = pd.concat(tables, names=["study"])
    if "covered" in checked:
        checked = checked.dropna(subset=["covered", "true_model"]).astype({"covered": int})
        coverage = checked.groupby(["true_model", "study"])["covered"].agg(covered="sum", intervals="size")
        print(coverage.to_string(), flush=True)


def measure(name: str, options: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "underfive", "run", "--cores", "2", *options]
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        print(f"\n{name}: {(time.perf_counter() - start) / 60:.1f} minutes on two cores")
        describe(Path(folder, "results", name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one study of the demo")
    parser.add_argument("--results", type=Path, help="describe this finished run, such as results/demo")
    options = parser.parse_args()
    if options.results:
        describe(options.results)
    elif options.quick:
        measure("demo", ["--set", "studies=family_frailty", "--set", "notebooks=false"])
    else:
        measure("demo", [])
        measure("paper_size", ["--config", "paper_size"])


if __name__ == "__main__":
    main()
