import arviz_stats
import numpy as np
import pytest
from laws import assert_mean
from scipy import stats

import randfolio as rf

CAPPED = rf.Body(8, [rf.Bounds(0, 0.3)])


@pytest.mark.parametrize("scale", [1e-7, 1e-3, 1, 50])
def test_exact_draws_have_the_dirichlets_moments(scale):
    alpha = scale * np.array([1, 2, 3, 4.0])
    draws = rf.sample(rf.Body(4), 50_000, alpha, seed=1)
    law = stats.dirichlet(alpha)
    assert draws.diagnostics.walk == "exact"
    np.testing.assert_allclose(draws.weights.sum(axis=1), 1)
    assert_mean(draws.weights, law.mean())
    assert_mean((draws.weights - law.mean()) ** 2, law.var())


def test_draws_are_close_to_independent():
    draws = rf.sample(rf.Body(30, [rf.Bounds(0, 0.1)]), 4000, 0.05, seed=9)
    squares = (draws.weights**2).sum(axis=1)
    assert draws.diagnostics.min_ess >= 4000
    assert abs(np.corrcoef(squares[1:], squares[:-1])[0, 1]) < 0.2


def test_a_seed_fixes_the_draws():
    seed = np.random.SeedSequence(1)
    first, again, other = (rf.sample(CAPPED, 7, 0.5, seed=each).weights for each in (seed, seed, 2))
    assert first.shape == (7, 8)
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)
    assert len(np.unique(first, axis=0)) == 7  # chains differ too


@pytest.mark.parametrize("budget", [1, 5000])
def test_a_spent_budget_warns_and_still_returns_valid_portfolios(budget):
    with pytest.warns(rf.ConvergenceWarning, match="max_moves"):
        draws = rf.sample(rf.Body(100, [rf.Bounds(0, 0.05)]), 500, 0.01, seed=1, max_moves=budget)
    assert not draws.diagnostics.converged
    assert draws.diagnostics.moves <= max(budget, 1500)
    assert draws.weights.shape == (500, 100)
    assert draws.diagnostics.max_violation < 1e-12


@pytest.mark.parametrize(
    ("body", "arguments", "message"),
    [
        (CAPPED, {"count": 0}, "count must be"),
        (CAPPED, {"count": 2.5}, "count must be"),
        (CAPPED, {"alpha": 0}, "alpha must be positive"),
        (CAPPED, {"alpha": [1, 2]}, "alpha has shape"),
        (CAPPED, {"walk": "exchang"}, "Did you mean 'exchange'"),
        (CAPPED, {"walk": "exact"}, "serves only simplices.*Use walk='exchange'"),
        (rf.Body(3, [rf.Bounds(-1, 1)]), {"alpha": 0.5}, "no negative weights"),
        (
            rf.Body(20, [rf.Linear(np.linspace(0.5, 1.5, 20), 1 - 1e-9, 1 + 1e-9, name="beta")]),
            {"alpha": 0.5},
            "'beta'",
        ),
        (CAPPED, {"rounding": "jon"}, "Did you mean 'john'"),
        (CAPPED, {"walk": "exchange", "rounding": "john"}, "needs no rounding"),
        (CAPPED, {"alpha": 1, "target": rf.Gaussian(0, 1)}, "either alpha"),
        (CAPPED, {"alpha": rf.Gaussian(0, 1)}, "target="),
        (CAPPED, {"target": rf.Gaussian(np.nan, 1)}, "Gaussian: mean has missing"),
        (CAPPED, {"target": rf.Gaussian(0, np.ones((8, 8)))}, "not positive definite"),
        (rf.Body(400, [rf.Bounds(0, 0.01)]), {"walk": "john"}, "too slow.*Use walk='exchange'"),
        (rf.Body(4, [rf.Linear([1, -1, 0, 0], lower=0, name="order")]), {"alpha": 0.01}, "'order'.*rounding"),
    ],
)
def test_bad_requests_are_refused_by_name(body, arguments, message):
    with pytest.raises(ValueError, match=message):
        rf.sample(body, **{"count": 10} | arguments)


@pytest.mark.parametrize(
    ("body", "law", "method"),
    [
        (rf.Body(9), {"alpha": 0.01}, "exact"),
        (rf.Body(9, [rf.Bounds(-0.1, None)]), {}, "exact"),
        (rf.Body(9, [rf.Linear(np.arange(9) < 4, 0.3, 0.3)]), {"alpha": 0.2}, "exact"),
        (rf.Body(9, [rf.Bounds(None, None), rf.Variance(np.eye(9), 1)]), {}, "exact"),
        (rf.Body(9, [rf.MaxHoldings(3)]), {}, "exact"),
        (rf.Body(9, [rf.Bounds(0, 0.4)]), {}, "rejection"),
        (rf.Body(40, [rf.Bounds(0, 0.04)]), {}, "exchange"),
        (rf.Body(40, [rf.Linear(np.arange(40), 19, 19.01)]), {"alpha": 0.5}, "exchange"),
        (rf.Body(40, [rf.Linear(np.arange(40), 19, 19.01)]), {}, "exchange"),
        (rf.Body(40, [rf.Quadratic(np.outer(*[np.arange(40) - 19.5] * 2), 1e-4)]), {}, "billiard"),
        (rf.Body(40, [rf.Linear(np.arange(40), 19, 19)]), {"alpha": 2}, "hmc"),
        (rf.Body(40), {"target": rf.Gaussian(0, 0.01)}, "hmc"),
    ],
)
@pytest.mark.filterwarnings("ignore::randfolio.ConvergenceWarning")
def test_auto_says_what_it_picked(body, law, method):
    assert rf.sample(body, 10, seed=1, max_moves=20_000, **law).diagnostics.walk == method


def test_hopeless_rejection_gives_up_early():
    with pytest.raises(ValueError, match=r"Rejection kept 0 of [\d,]+ proposals.*Use walk='exchange'") as refusal:
        rf.sample(rf.Body(100, [rf.Bounds(0, 0.02)]), 1000, 0.5, walk="rejection", seed=1)
    words = str(refusal.value).replace(",", "").split()
    assert 10 * int(words[4]) < int(words[words.index("within") + 1])


def test_draws_convert_to_a_frame_and_to_arviz():
    draws = rf.sample(rf.Body(list("abc"), [rf.Bounds(0, 0.5)]), 402, walk="billiard", seed=1)
    assert list(draws.to_frame().columns) == list("abc")
    np.testing.assert_array_equal(draws.to_frame(), draws.weights)
    exported = draws.to_arviz()
    assert dict(exported.posterior["weights"].sizes) == {"chain": 4, "draw": 100, "asset": 3}
    np.testing.assert_array_equal(exported.posterior["weights"].sel(asset="b")[0], draws.weights[:100, 1])
    np.testing.assert_allclose(arviz_stats.ess(exported)["weights"], rf.diagnostics.ess(draws))
    # The two draws next to the median are equally far from it, and rounding decides which of them ranks first.
    np.testing.assert_allclose(arviz_stats.rhat(exported)["weights"], rf.diagnostics.psrf(draws), rtol=1e-3)


@pytest.mark.parametrize(
    "walk", ["exchange", "ball", "hit_and_run", "coordinate", "billiard", "dikin", "hmc", "nuts", "crhmc"]
)
def test_the_draws_are_the_same_on_any_number_of_cores(walk):
    body = rf.Body(4, [rf.Bounds(0, 0.5)])
    one, three = (rf.sample(body, 50, walk=walk, seed=1, cores=cores) for cores in (1, 3))
    np.testing.assert_array_equal(one.weights, three.weights)
