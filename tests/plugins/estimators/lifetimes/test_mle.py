import math

import numpy as np
import pytest
from scipy import stats

import perdure
from perdure_plugins.estimators.lifetimes import empirical
from perdure_plugins.estimators.lifetimes.mle import MleInputs, mle
from perdure_plugins.families import Weibull

FAILURES, SURVIVORS = [3, 8, 11, 12, 14, 19, 22, 27, 35, 61], [18, 30]
LOGLOGISTIC = """
    import numpy as np
    from pydantic import Field
    import perdure

    class Loglogistic(perdure.Distribution):
        family = "loglogistic"
        shape: float = Field(gt=0)
        median: float = Field(gt=0)

        def cumulative_hazard(self, t):
            return np.log1p((t / self.median) ** self.shape)

        def hazard(self, t):
            return self.shape / t / (1 + (self.median / t) ** self.shape)

    @perdure.hookimpl
    def perdure_families():
        return [Loglogistic]
"""


def workflow(inputs, more=""):
    return f"""
        seed: 1
        steps:
          life: {{uses: life-data, with: {{failures: {FAILURES}, censored: {SURVIVORS}}}}}
          fit: {{uses: mle, with: {{data: $life.data, {inputs}}}}}
          {more}
    """


def fitted(data, **inputs):
    context = perdure.Context()
    return mle(MleInputs(data=data, **inputs), context), " ".join(context.warnings)


@pytest.mark.parametrize("family", ["exponential", "weibull", "lognormal", "gamma", "normal", "discrete-weibull"])
def test_each_family_is_recorded_reused_and_described(family, workspace):
    text = workflow(f"family: {family}, times: [20, 0, 30 min]")
    first, second = workspace.run(text)["fit"], workspace.run(text, seed=2)["fit"]
    assert (second.points[0].cached, second.result) == (True, first.result)
    result = first.result
    empty = {name for name, value in result if value is None}
    assert empty == set(MleInputs(data=perdure.LifeData.of(), family=family, times=1).absent_outputs())
    np.testing.assert_array_equal(result.reliability, result.distribution.reliability([20, 0, 0.5]))
    assert ((result.lower <= result.reliability) & (result.reliability <= result.upper)).all()
    plots = [view for view in result.describe("h") if isinstance(view, perdure.Plot)]
    assert len(plots) == 3
    assert all(np.isfinite(series.y).all() for plot in plots for series in plot.series)


def test_a_tiny_unreliability_keeps_its_accuracy():
    result, _ = fitted(perdure.LifeData.of([1, 2, 3, 4]), family="exponential", interval="pivotal", times=[1e-20])
    found = [result.unreliability_lower, result.unreliability, result.unreliability_upper]
    rates = [stats.chi2.ppf(0.025, 8) / 20, 0.4, stats.chi2.ppf(0.975, 8) / 20]
    np.testing.assert_allclose(np.ravel(found), 1e-20 * np.array(rates), rtol=1e-12)


def test_a_list_is_ranked_by_aicc_and_the_best_is_passed_on():
    data, sizes = perdure.LifeData.of(FAILURES, SURVIVORS), {"normal": 2, "lognormal": 2, "exponential": 1}
    alone = {family: fitted(data, family=family)[0] for family in sizes}
    aicc = {family: 2 * k * 12 / (12 - k - 1) - 2 * alone[family].loglik for family, k in sizes.items()}
    result, said = fitted(data, family=list(sizes))
    assert {each.distribution.family: each.aicc for each in result.ranking} == pytest.approx(aicc)
    assert [each.distribution.family for each in result.ranking] == sorted(aicc, key=aicc.get)
    assert result.distribution == alone["exponential"].distribution
    assert "hardly tell exponential from lognormal by" in said


def test_a_family_without_a_maximum_is_left_out_aloud():
    result, said = fitted(perdure.LifeData.of([9], [4, 5]), family=["weibull", "exponential"])
    assert result.family == "exponential"
    assert "weibull is left out" in said


def test_doubts_are_voiced(rows):
    assert fitted(perdure.LifeData.of(FAILURES, SURVIVORS))[1] == ""
    assert "below time 0" in fitted(perdure.LifeData.of(FAILURES), family="normal")[1]
    said = fitted(rows((0, 2, 2), (2, math.inf, 3), (0, 9, 3), (9, math.inf, 2)))[1]
    assert "only 5 failures" in said
    assert "no lower limit on shape, scale" in said


def test_a_bootstrap_does_not_depend_on_the_workers(workspace):
    text = workflow("interval: bootstrap, resamples: 7000")
    one, two = (workspace.run(text, workers=workers, cache=False)["fit"].result for workers in (1, 2))
    assert one == two


@pytest.mark.parametrize(
    ("inputs", "said"),
    [
        ("family: Weibul", "Did you mean 'weibull'?"),
        ("family: {family: nope, a: 1}", "unknown family 'nope'"),
        ("family: fixed", "no likelihood"),
        ("family: {family: weibull, shape: 2, scale: 1}", "no parameter can be held fixed"),
        ("family: [weibull, gama]", "Did you mean 'gamma'?"),
        ("family: [weibull, weibull]", "only once"),
        ("family: [weibull, discrete-weibull]", "cannot rank"),
        ("family: gamma, interval: pivotal", "use bootstrap"),
        ("resamples: 500", "set `interval`"),
        ("interval: bootstrap, resamples: 50", "at least 80 resamples"),
        ("times: {stop: 5, count: 5000}", "up to 2,000 times"),
        ("confidence: 95", "less than 1"),
    ],
)
def test_mistakes_are_refused_before_the_run(inputs, said, workspace):
    (problem,) = workspace.problems(workflow(inputs))
    assert said in problem


def test_a_parameter_that_the_family_lacks_is_refused_before_the_run(workspace):
    use = "next: {uses: simplex, with: {errors: {family: weibull, shape: $fit.shape, scale: 1}, times: [1]}}"
    (problem,) = workspace.problems(workflow("family: exponential", use))
    assert "has no 'shape'" in problem


def test_a_plugins_family_is_fitted_from_starting_values(workspace, install):
    install("loglogistic_plugin", LOGLOGISTIC)
    assert "needs starting values" in workspace.problems(workflow("family: loglogistic"))[0]
    text = workflow("family: [normal, {family: loglogistic, shape: 1, median: 1}], times: [5]")
    workspace.run(text)
    result = workspace.run(text)["fit"].result
    data = stats.CensoredData(uncensored=FAILURES, right=SURVIVORS)
    shape, _, median = stats.fisk.fit(data, floc=0)
    np.testing.assert_allclose([result.shape, result.distribution.median], [shape, median], rtol=1e-4)
    # The profile through each bound on R(5), over a grid of shapes.
    shapes = np.linspace(0.5, 5, 4000)[:, None]
    for bound in (result.lower[0], result.upper[0]):
        law = stats.fisk(shapes, scale=5 * (bound / (1 - bound)) ** (1 / shapes))
        height = (law.logpdf(FAILURES).sum(axis=1) + law.logsf(SURVIVORS).sum(axis=1)).max()
        assert result.loglik - height == pytest.approx(stats.chi2.ppf(0.95, 1) / 2, abs=1e-4)


def test_the_life_table_is_the_product_limit_estimate_for_exact_times():
    ends, shares = empirical.life_table(perdure.LifeData.of(FAILURES, SURVIVORS))
    reference = stats.ecdf(stats.CensoredData(uncensored=FAILURES, right=SURVIVORS)).sf
    np.testing.assert_allclose(np.cumprod(1 - shares), reference.evaluate(ends), atol=1e-9)


def test_the_life_table_of_single_inspections_is_their_fractions_failed(rows):
    ends, shares = empirical.life_table(rows((0, 2, 2), (2, math.inf, 8), (0, 9, 7), (9, math.inf, 3)))
    np.testing.assert_allclose([ends, 1 - np.cumprod(1 - shares)], [[2, 9], [0.2, 0.7]], atol=1e-3)


def test_a_long_list_leaves_a_small_result_whose_points_follow_the_truth():
    truth, rng = Weibull(shape=0.7, scale=10), np.random.default_rng(3)
    lives, ends = truth.sample(rng, 300_000), rng.uniform(0, 100, 300_000)
    plots = fitted(perdure.LifeData.of(lives[lives < ends], ends[lives >= ends]))[0].plots
    assert sum(array.size for _, array in plots) < 600
    np.testing.assert_allclose(plots.unreliability, truth.unreliability(plots.times), atol=0.004)
    np.testing.assert_allclose(
        plots.density * np.diff(plots.edges), np.diff(truth.unreliability(plots.edges)), atol=0.004
    )
