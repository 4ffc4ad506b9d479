"""The analysis table of a robust refit."""

import numpy as np
import pandas as pd


def with_reported_intervals(children: pd.DataFrame) -> pd.DataFrame:
    """Each death as the interval that was reported, widened around 12 months. `time` becomes its end."""
    died = children["upper_wide"].notna()
    return children.assign(
        event=died.astype(int),
        lower=children["lower_wide"],
        upper=children["upper_wide"],
        time=children["upper_wide"].where(died, children["lower_wide"]),
        entry=0.0,
    )


def from_next_birth(children: pd.DataFrame, covariate: str, reference: str) -> pd.DataFrame:
    """Rows in which `covariate` is at its reference level until the next child is born.

    A death brings the next birth forward, so a covariate fixed from birth would count the death as the
    effect of a sibling who did not yet exist.
    """
    exposed = children[covariate].notna() & (children[covariate] != reference) & (children["next_birth"] > 0)
    reached = exposed & (children["next_birth"] < children["time"])
    before = children.copy()
    before.loc[exposed, covariate] = reference
    before.loc[reached, "time"] = children.loc[reached, "next_birth"]
    before.loc[reached, "event"] = 0
    before.loc[reached, "upper"] = np.nan
    after = children[reached].assign(entry=children.loc[reached, "next_birth"])
    return pd.concat([before, after], ignore_index=True)
