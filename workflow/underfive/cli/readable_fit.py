"""A fit as a person reads it on a terminal: ratios by covariate, and then the other terms and its health."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from underfive.models.fit_info import FitInfo, references_in
from underfive.models.result import Health
from underfive.models.spec import ratio_name
from underfive.render import format as fmt
from underfive.terms.products import with_products

_OTHERS = {"variance": "Variances", "baseline": "Baseline", "smooth": "Smooth effects", "area": "Areas"}
Line = tuple[str, str, str, str]
_BLANK = ("", "", "", "")


def readable(summary: pd.DataFrame) -> str:
    """`summary` is what `underfive.fit` returns."""
    info = summary.attrs["info"]
    rows = {summary.attrs["terms"][row.term]: row for row in summary.itertuples()}
    sizes = [f"{info['rows']:,} children", f"{info['deaths']:,} deaths"]
    for name, count in info["groups"].items():
        sizes.append(f"{count:,} groups of {info['model']['frailty'] if name == 'frailty' else name}")
    lines: list[Line] = []
    measure, has_p = ratio_name(info["model"]["baseline"]), "p" in summary
    labels = with_products(info["labels"], info["model"]["interactions"])
    if ratios := list(_ratios(rows, info)):
        lines += [("", measure, "95% interval", "p" if has_p else ""), *ratios]
    if info["within"]:
        lines += [_BLANK, ("Within each level", measure, "95% interval", "p" if has_p else "")]
        lines += [_within(found, labels) for found in info["within"]]
    for kind, heading in _OTHERS.items():
        own = [row for row in summary.itertuples() if summary.attrs["terms"][row.term][0] == kind]
        if own:
            lines += [_BLANK, (heading, "Estimate" if has_p else "Mean", "95% interval", "")]
            lines += [_line(f"  {row.term}", (row.mean, row.lower, row.upper), 3) for row in own]
    if info["tests"]:
        lines += [_BLANK, ("Joint Wald tests" if has_p else "Posterior Wald tests", "VIF", "Statistic", "p")]
        lines += [
            (
                f"  {labels.get(each['covariate']) or each['covariate']}",
                fmt.number(each["vif"]),
                fmt.statistic(each),
                _p_of(each),
            )
            for each in info["tests"]
        ]
    first, second, third = (max(len(line[column]) for line in lines) for column in range(3))
    table = [f"{a:<{first}}  {b:>{second}}  {c:<{third}}  {d}".rstrip() for a, b, c, d in lines]
    return "\n".join(["", fmt.listed(sizes), "", *table, "", _verdict(Health(**info["health"]))])


def _p_of(test: dict[str, Any]) -> str:
    corrected = f" (corrected: {fmt.p_value(test['p_corrected'])})" if test["effective_clusters"] else ""
    return fmt.p_value(test["p"]) + corrected


def _within(found: dict[str, Any], labels: dict[str, str]) -> Line:
    name, other = (labels.get(found[key]) or found[key] for key in ("covariate", "within"))
    label = f"  {found['level'] or name}, at {other}: {found['at']}"
    p = fmt.p_value(found["p"]) if "p" in found else ""
    return _line(label, np.exp([found["mean"], found["lower"], found["upper"]]), 2, p)


def _ratios(rows: dict[tuple[str, str, str | None], Any], info: FitInfo) -> Iterator[Line]:
    labels = with_products(info["labels"], info["model"]["interactions"])
    coefficients = {key[1:]: row for key, row in rows.items() if key[0] == "coefficient"}
    for name in dict.fromkeys(name for name, _ in coefficients):
        label = labels.get(name) or name
        own = {level or "": row for (covariate, level), row in coefficients.items() if covariate == name}
        if list(own) != [""]:
            yield label, "", "", ""
        for level in info["levels"].get(name) or own:
            if level in references_in(info, name):
                yield f"  {level}", fmt.REFERENCE, "", ""
            elif row := own.get(level):
                reason = info["unsupported"].get(row.term, "").replace("_", " ")
                ratios = np.exp([row.mean, row.lower, row.upper])
                digits = 4 if np.ptp(ratios) < 0.01 else 3 if np.ptp(ratios) < 0.1 else 2
                marks = [fmt.p_value(row.p)] if hasattr(row, "p") else []
                marks += [f"unsupported: {reason}"] if reason else []
                yield _line(f"  {level}" if level else label, ratios, digits, "  ".join(marks))


def _line(label: str, values: Any, digits: int, mark: str = "") -> Line:
    estimate, lower, upper = (fmt.number(value, digits).replace(fmt.MINUS, "-") for value in values)
    return label, estimate, f"{lower} to {upper}", mark


def _verdict(health: Health) -> str:
    if health.last_step is not None and health.healthy:
        return "The likelihood reached its maximum. The intervals are confidence intervals."
    if health.last_step is not None:
        return "THE SEARCH FOUND NO CLEAR MAXIMUM. Do not rely on this fit. Use --method sample."
    if health.approximation and health.healthy:
        return "These estimates are APPROXIMATE, and passed their check. To publish, use --method sample."
    if health.approximation:
        return f"THE APPROXIMATION FAILED ITS CHECK ({health.problems}). Use --method sample."
    if not health.healthy:
        return f"THE FIT IS NOT HEALTHY ({health.problems}). Do not rely on it. Try more --draws."
    return (
        f"The fit is healthy: R-hat is at most {health.rhat:.3f}, and every term has at least "
        f"{min(health.ess_bulk, health.ess_tail):,.0f} effective draws."
    )
