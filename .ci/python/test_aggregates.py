"""The aggregates of sweep.cue's table equal SciPy's, over the same runs."""

import numpy
import pandas
import pytest
from scipy import stats


def interval(eta):
    return stats.ttest_1samp(eta, 0).confidence_interval(0.95)


def by_seed(runs, condition):
    return runs.query(condition).sort_values("seed").eta


AGGREGATES = {
    "mean": lambda runs: numpy.mean(runs.eta),
    "median": lambda runs: numpy.median(runs.eta),
    "variance": lambda runs: stats.tvar(runs.eta),
    "std": lambda runs: stats.tstd(runs.eta),
    "stderr": lambda runs: stats.sem(runs.eta),
    "decile": lambda runs: numpy.quantile(runs.eta, 0.1),
    "iqm": lambda runs: stats.trim_mean(runs.eta, 0.25),
    "low": lambda runs: interval(runs.eta).low,
    "high": lambda runs: interval(runs.eta).high,
    "filtered": lambda runs: interval(by_seed(runs, "istates == 3")).low,
    "welch": lambda runs: stats.ttest_ind(
        by_seed(runs, "istates == 2"), by_seed(runs, "istates == 3 and seed < 7"), equal_var=False
    ).pvalue,
    "paired": lambda runs: stats.ttest_rel(by_seed(runs, "istates == 2"), by_seed(runs, "istates == 3")).pvalue,
}


@pytest.mark.parametrize("column", AGGREGATES)
def test_an_aggregate_equals_scipys(sweep, column):
    runs = pandas.read_feather(sweep / "runs.arrow").query("experiment == 'pump'")
    table = pandas.read_feather(sweep / "tables" / "statistics.arrow").set_index(["noise", "cost"])
    expected = {cell: AGGREGATES[column](group) for cell, group in runs.groupby(["noise", "cost"])}
    assert len(set(expected.values())) == 4
    assert table[column].to_dict() == pytest.approx(expected, rel=1e-9)
