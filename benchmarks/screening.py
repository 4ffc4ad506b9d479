"""Cox screening of 130,000 children and 15 covariates, against one lifelines fit of one pair."""

import argparse
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from lifelines import CoxPHFitter

from underfive.demography.screening import bivariate_hazard_ratios, interaction_tests, schoenfeld

LEVELS = (12, 7, 5, 5, 5, 4, 4, 3, 3, 3, 2, 2, 2, 2, 2)


def children(count: int) -> pd.DataFrame:
    """Independent covariates, so that few children share a pattern, and ages as DHS reports them."""
    random = np.random.default_rng(1)
    codes = {f"x{index}": random.integers(levels, size=count) for index, levels in enumerate(LEVELS)}
    risk = np.exp(sum(random.normal(0, 0.15, 12)[column] for column in codes.values()))
    age = (random.exponential(size=count) / (0.03 * risk)) ** 3.3
    unit = np.select([age < 1, age < 24], [1 / 30, 1], 12)
    death, seen = (age // unit + 0.5) * unit, random.integers(1, 61, count)
    frame = pd.DataFrame({name: pd.Categorical(column) for name, column in codes.items()})
    return frame.assign(time=np.minimum(death, seen), event=(death < seen).astype(int))


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="5,000 children and 5 covariates")
    quick = parser.parse_args().quick
    frame = children(5_000 if quick else 130_000)
    names = list(frame.columns[: 5 if quick else 15])
    one_fit = seconds(lambda: CoxPHFitter().fit(frame, "time", "event", formula="x1 * x2"))
    print(f"{len(frame):,} children. One lifelines fit of one pair: {one_fit:.1f} s")
    for title, work in {
        "Bivariate hazard ratios": lambda: bivariate_hazard_ratios(frame, names),
        "Schoenfeld tests": lambda: schoenfeld(frame, names),
        "All pairs": lambda: interaction_tests(frame, names),
        "All pairs, adjusted for the rest": lambda: interaction_tests(frame, names, adjust=True),
    }.items():
        taken = seconds(work)
        print(f"{title}: {taken:.1f} s, {taken / one_fit:.2f} times that fit")


if __name__ == "__main__":
    main()
