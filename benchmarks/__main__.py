"""Every benchmark in turn, each in a process of its own with one thread for linear algebra.

Each part's output is kept in results/benchmarks/, and a part that has finished on this code is not run again.
"""

import argparse
import os
import subprocess
import sys
import time
from datetime import date
from pathlib import Path

from benchmarks.releases import ROOT

PARTS = {
    "reading": "reading",
    "record_checks": "record_checks",
    "rates_against_r": "rates_against_r",
    "simulator": "simulator",
    "screening": "screening",
    "model_scaling": "model_scaling",
    "against_textbook": "against_textbook",
    "combined_speed": "combined_speed",
    "approximate_speed": "approximate_speed",
    "likelihood_speed": "approximate_speed --method likelihood",
    "large_study": "large_study",
    "approximate_accuracy": "approximate_accuracy",
    "reference_fits": "reference_fits",
    "calibration": "calibration",
    "defaults": "defaults",
    "defaults_likelihood": "defaults --method likelihood",
    "variance_in_r": "variance_in_r",
    "defaults_small_area": "defaults_small_area",
    "adjusted_risks": "adjusted_risks",
    "inequality": "inequality",
    "robust_bias": "robust_bias",
    "small_area": "small_area",
    "districts": "districts",
    "many_areas": "many_areas",
    "whole_runs": "whole_runs",
    "tutorial_speed": "tutorial_speed",
    "five_papers": "five_papers",
    "five_papers_full": "five_papers --paper-size",
}
"""Each part's module and options."""
KEPT = ROOT / "results" / "benchmarks"


def _code() -> str:
    """The last commit that changed what is measured, marked if there are changes since."""
    paths = ["--", "workflow", "stan", "config", "requirements.lock"]
    commit, changes = (
        subprocess.run(["git", *words, *paths], cwd=ROOT, capture_output=True, text=True).stdout.strip()
        for words in (["log", "-1", "--format=%h"], ["status", "--porcelain"])
    )
    return commit if commit and not changes else "uncommitted code"


def _run(name: str, quick: bool, kept: Path) -> bool:
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONUNBUFFERED": "1"}
    module, *options = PARTS[name].split()
    command, start = (
        [sys.executable, "-m", f"benchmarks.{module}", *options, *["--quick"] * quick],
        time.monotonic(),
    )
    with kept.open("w", encoding="utf-8", buffering=1) as file:
        with subprocess.Popen(
            command, env=environment, cwd=ROOT, stdout=subprocess.PIPE, text=True
        ) as process:
            for line in process.stdout or ():
                print(line, end="", flush=True)
                file.write(line)
        if not process.returncode:
            file.write(
                f"\nFinished on {date.today()} in {(time.monotonic() - start) / 60:.1f} minutes, at "
                f"{_code()}\n"
            )
    return not process.returncode


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"only these of: {', '.join(PARTS)}")
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that they run")
    parser.add_argument("--again", action="store_true", help="also run the parts that have finished")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in PARTS]:
        parser.error(f"there is no benchmark {unknown[0]!r}. Choose from {', '.join(PARTS)}.")
    folder, failed = KEPT / "quick" if options.quick else KEPT, []
    folder.mkdir(parents=True, exist_ok=True)
    for name in options.names or PARTS:
        print(f"\n## {name}", flush=True)
        kept, code = folder / f"{name}.txt", _code()
        earlier = kept.read_text(encoding="utf-8") if kept.exists() else ""
        if earlier.endswith(f", at {code}\n") and code.isalnum() and not options.again:
            print(earlier, end="")
        elif not _run(name, options.quick, kept):
            failed.append(name)
    if failed:
        sys.exit(f"These did not finish: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
