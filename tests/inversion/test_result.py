import pickle

import numpy as np
import pytest
from discretize import TensorMesh
from scipy.ndimage import gaussian_filter
from simpeg import regularization

import simpeg_wavelet as sw
from simpeg_wavelet.inversion.prior.edges import Edges
from simpeg_wavelet.inversion.prior.variances import Variances
from simpeg_wavelet.inversion.sampling import posterior

from .scripts import BOX, LINE, Blur, box_misfit, kernels, misfit_of, result_of, rms


@pytest.fixture(scope="module")
def box():
    misfit = box_misfit()
    return misfit, result_of(misfit, regularization.Sparse(LINE, norms=[0, 1]))


def test_with_fixed_variances_it_is_the_closed_form(monkeypatch):
    monkeypatch.setattr(Variances, "learn", lambda *_: None)
    monkeypatch.setattr(Edges, "resample", lambda *_: None)
    monkeypatch.setattr(Edges, "sharpen", lambda *_: 1.0)
    monkeypatch.setattr(posterior, "visibility", lambda *_: (np.ones(32), np.zeros(32)))
    misfit = box_misfit(count=12)
    result = result_of(misfit, trust_errors=True)
    jacobian, data = misfit.W @ misfit.simulation.matrix, misfit.W @ misfit.data.dobs
    prior = result._posterior._iterations.sampler.prior.covariance(np.eye(32))
    covariance = np.linalg.inv(np.linalg.inv(prior) + jacobian.T @ jacobian)
    np.testing.assert_allclose(result.model, covariance @ jacobian.T @ data, atol=1e-6)
    np.testing.assert_allclose(result.standard_deviation, covariance.diagonal() ** 0.5, rtol=0.25)
    assert rms(result.standard_deviation) ** 2 == pytest.approx(covariance.trace() / 32, rel=0.12)


def test_where_the_data_decide_it_is_least_squares():
    random = np.random.default_rng(0)
    matrix, truth = random.normal(size=(300, 12)), random.normal(size=12)
    misfit = misfit_of(Blur(matrix), truth, noise=0.009, stated=0.01)
    result = result_of(misfit, regularization.WeightedLeastSquares(TensorMesh([12])), 0 * truth)
    deviation = 0.01 * np.sqrt(np.linalg.inv(matrix.T @ matrix).diagonal())
    best = np.linalg.lstsq(matrix, misfit.data.dobs, rcond=None)[0]
    np.testing.assert_allclose(result.model, best, atol=0.05 * deviation.min())
    # The short chain has 168 draws, which give each standard deviation to 5.5%.
    np.testing.assert_allclose(result.standard_deviation, deviation, rtol=0.2)
    assert rms(result.standard_deviation) == pytest.approx(rms(deviation), rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("smoothing", "noise"), [(1.0, 0.01), (0.1, 0.01), (0.1, 0.3)])
def test_the_90_percent_intervals_hold_about_that_much_of_an_earth(smoothing, noise):
    errors, deviations = [], []
    for seed in range(12):
        walk = 0.3 * np.random.default_rng([seed, 1]).normal(size=32).cumsum()
        truth = gaussian_filter(walk, smoothing)
        result = result_of(
            misfit_of(Blur(kernels(LINE.cell_centers, seed=seed)), truth, noise, seed=seed)
        )
        errors.append(result.model - truth)
        deviations.append(result.standard_deviation)
    assert np.mean(np.abs(errors) < 1.645 * np.array(deviations)) > 0.83
    assert 0.7 < rms(deviations) / rms(errors) < 2.5


def test_samples_scatter_as_the_deviation_says_and_fit_the_data(box):
    misfit, result = box
    samples = result.samples(1000, seed=1)  # more than the chain has drawn
    assert np.unique(samples, axis=0).shape == (1000, 32)
    assert rms(samples - result.model) == pytest.approx(rms(result.standard_deviation), rel=0.2)
    assert 0.6 < np.mean([misfit(one) for one in samples[:100]]) / misfit.nD < 1.6


def test_samples_follow_their_seed(box):
    first, again, other = (box[1].samples(3, seed) for seed in (0, 0, 1))
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)
    with pytest.raises(sw.InputError, match="n is 0"):
        box[1].samples(0)


def test_samples_keep_the_bounds_and_still_fit():
    misfit = box_misfit(count=12)
    samples = result_of(misfit, bounds=(0, 1)).samples(50)
    assert samples.min() == 0
    assert samples.max() == 1
    assert np.median([misfit(one) for one in samples]) / misfit.nD < 2


def test_samples_fit_through_a_nonlinear_simulation_and_stay_apart():
    misfit = misfit_of(Blur(kernels(LINE.cell_centers, 8), True), 2 * np.sin(np.arange(32) / 2))
    result = result_of(misfit)
    samples = result.samples(20)
    assert np.median([misfit(one) for one in result._draws[:20]]) / misfit.nD > 20
    assert np.mean([misfit(one) for one in samples]) / misfit.nD < 1.6
    assert rms(samples - result.model) > 0.6 * rms(result.standard_deviation)


def test_quantiles_and_probabilities_keep_the_bounds_and_agree():
    result = result_of(misfit_of(Blur(np.eye(32)[:14]), BOX), bounds=(0, np.inf))
    low, high = result.quantile([0.05, 0.95])
    assert low.min() == 0
    assert (high >= low).all()
    np.testing.assert_allclose(result.probability(above=high)[14:], 0.05, atol=0.01)
    np.testing.assert_array_equal(result.probability(above=0.5)[:14], BOX[:14])
    np.testing.assert_array_equal(result.probability(below=0), 0)
    between = result.probability(above=0.5, below=1.5)
    np.testing.assert_allclose(between, result.probability(0.5) - result.probability(1.5))
    assert result.quantile(0.5).shape == (32,)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda result: result.quantile([5, 95]), "probabilities from 0 to 1"),
        (lambda result: result.probability(), "needs a threshold"),
        (lambda result: result.probability(below=np.ones(3)), "one for each of 32"),
        (lambda result: result.probability(above=np.nan), "1 NaN"),
    ],
)
def test_a_question_without_sense_is_refused(box, ask, message):
    with pytest.raises(sw.InputError, match=message):
        ask(box[1])


@pytest.mark.parametrize("lower", [-np.inf, 0])
def test_variance_reduction_shows_what_the_data_see(lower):
    upper_half = np.eye(32)[:16]
    result = result_of(misfit_of(Blur(upper_half), BOX), bounds=(lower, np.inf))
    assert result.variance_reduction[:16].min() > 0.95
    assert result.variance_reduction[-4:].max() < 0.05


def test_a_wrong_background_does_not_pass_for_insight():
    result = result_of(misfit_of(Blur(np.eye(32)[:16]), 100 + BOX))
    assert result.variance_reduction[-4:].max() < 0.1


def test_the_weights_follow_the_scale_of_the_earth():
    def weights(period):
        wave = np.sin(2 * np.pi * np.arange(32) / period)
        found = result_of(misfit_of(Blur(np.eye(32)), wave)).scale_weights
        assert {"2 cells", "4 cells", "8 cells", "16 cells", "constant", "edges"} < set(found)
        return found["4 cells"] / found["16 cells"]

    assert weights(8) > 1.5 * weights(40)


def test_the_shares_follow_the_kind_of_earth():
    blocky, smooth = (
        result_of(misfit_of(Blur(np.eye(32)), truth, 0.05)).prior_shares
        for truth in (BOX, np.sin(np.arange(32) / 4))
    )
    assert blocky["edges"] > 0.8
    assert smooth["smooth"] > 0.6


def test_a_result_can_be_pickled(box):
    stored = pickle.loads(pickle.dumps(box[1]))
    np.testing.assert_array_equal(stored.samples(2), box[1].samples(2))
    np.testing.assert_array_equal(stored.quantile(0.9), box[1].quantile(0.9))
    np.testing.assert_array_equal(stored.variance_reduction, box[1].variance_reduction)


def test_a_pickle_needs_no_simulation_and_its_samples_still_fit():
    misfit = box_misfit(count=8, exponential=True)
    misfit.simulation.solvers = (lambda: "cannot be pickled",)
    stored = pickle.loads(pickle.dumps(result_of(misfit)))
    assert np.mean([misfit(one) for one in stored.samples(20, seed=3)]) / misfit.nD < 1.6
    with pytest.warns(sw.InputWarning, match="pickled result keeps .* samples"):
        assert len(stored.samples(1000)) == 1000
