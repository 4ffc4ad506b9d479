"""The lookups that Stan is given lead to each row's own linear predictor and span of age."""

import numpy as np
import pandas as pd
import pytest

from underfive.models.data.model import build_model
from underfive.models.spec import ModelSpec
from underfive.models.stan_input.rows import Rows


def rows_of(children, covariates, continuous=False):
    rng = np.random.default_rng(1)
    table = pd.DataFrame(
        {f"x{k}": rng.choice(list("abcd")[: 2 + k % 3], children) for k in range(covariates)}
    )
    if continuous:
        table["weight_at_birth"] = rng.normal(size=children)
    names = tuple(table)
    table = table.assign(time=rng.integers(1, 60, children), event=rng.random(children) < 0.2)
    return Rows(build_model(table, ModelSpec(covariates=names, baseline="weibull")))


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize(("children", "covariates"), [(60, 1), (500, 4), (8000, 20)])
def test_lookups_give_each_row_and_each_death_its_predictor_and_its_age(children, covariates, continuous):
    rows = rows_of(children, covariates, continuous)
    model, patterns = rows.model, rows.patterns
    parameters = np.random.default_rng(2).normal(size=model.size)
    eta, record = model.matrix @ parameters, np.append(rows.record, rows.died)

    def looked_up(by_pattern, by_span):
        return np.concatenate([by_pattern, by_span, [0]])[patterns.factor].sum(0)[patterns.combination].sum(0)

    by_pattern = patterns.matrix @ parameters
    assert looked_up(by_pattern, 0 * rows.span_end) == pytest.approx(eta[record])
    assert looked_up(0 * by_pattern, rows.span_end) == pytest.approx(model.records.end[record])
    assert rows.children_data()["deaths_by_pattern"] @ by_pattern == pytest.approx(eta[rows.died].sum())


def test_twenty_covariates_cost_a_few_lookups_for_each_row():
    patterns = rows_of(8000, 20).patterns
    assert patterns.combination.size + patterns.factor.size + patterns.matrix.nnz < 6 * 8000
