"""Outliers, and errors that are not what the script states."""

import numpy as np
import pytest
from discretize import TensorMesh
from scipy.ndimage import gaussian_filter
from simpeg import data_misfit
from simpeg.regularization import WeightedLeastSquares

import simpeg_wavelet as sw

from .scripts import BOX, LINE, Blur, box_misfit, kernels, misfit_of, result_of, rms

WILD = [5, 50, 100]


def spoilt_misfit():
    misfit = box_misfit(count=120)
    misfit.data.dobs[WILD] += [3.0, -1.0, 0.2]
    return misfit


def test_outliers_are_named_and_do_no_harm():
    clean = result_of(box_misfit(count=120))
    with pytest.warns(sw.InputWarning, match=r"contradict 3 readings of 120.*index 5, 50, 100"):
        result = result_of(spoilt_misfit())
    assert not clean.outliers.any()
    assert np.flatnonzero(result.outliers).tolist() == WILD
    np.testing.assert_allclose(result.residuals[WILD], [300, -100, 20], atol=4)
    assert result.error_factor == 1
    assert rms(result.model - BOX) < rms(clean.model - BOX) + 0.04


def test_an_anomaly_in_a_quiet_survey_is_not_taken_for_outliers():
    truth = 1.0 * (abs(np.arange(32) - 20) < 3)
    result = result_of(misfit_of(Blur(kernels(LINE.cell_centers, 100, 0.03)), truth))
    assert not result.outliers.any()
    assert rms(result.model - truth) < 0.1


def test_a_user_may_insist_on_the_stated_errors():
    with pytest.warns(sw.InputWarning, match="cannot be met.*error bars are too narrow"):
        result = result_of(spoilt_misfit(), trust_errors=True)
    assert not result.outliers.any()
    assert abs(result.residuals[5]) < 290  # the model has bent towards it


@pytest.mark.parametrize("count", [40, 200])
def test_errors_that_are_too_small_are_measured_and_not_fitted(count):
    honest = result_of(box_misfit(count=count, noise=0.05))
    with pytest.warns(sw.InputWarning, match="errors .* times as large"):
        result = result_of(box_misfit(count=count, noise=0.05, stated=0.005))
    assert honest.error_factor == 1
    assert result.error_factor == pytest.approx(10, rel=0.3)
    assert rms(result.model - BOX) < rms(honest.model - BOX) + 0.08


def test_errors_that_are_far_too_large_are_named():
    with pytest.warns(sw.InputWarning, match=r"far too large.*errors 0\.(0\d+|1\d?) times"):
        assert result_of(box_misfit(count=80, noise=0.005, stated=0.1)).error_factor == 1


def test_a_bad_data_set_is_named_and_leaves_a_sound_one_alone():
    sound, bad = box_misfit(count=60), box_misfit(count=80, noise=0.2, stated=0.01, seed=1)
    with pytest.warns(sw.InputWarning, match="errors of data set 2 of 2 cannot be met"):
        result = result_of(sound + bad)
    assert result.error_factors == pytest.approx((1, 20), rel=0.2)
    assert rms(result.residuals[:60]) < 1.2
    assert rms(result.model - BOX) < 0.15


def test_precise_data_of_very_unequal_size_are_not_called_noise():
    """Damped cosines with relative errors, whose weights then span four decades."""
    mesh = TensorMesh([100])
    x, rates = mesh.cell_centers, np.linspace(1, 60, 20)[:, None] / 4
    truth = np.select([x < 0.3, x < 0.45, x < 0.6], [0, 1, -0.5], 0)
    simulation = Blur(np.exp(-rates * x) * np.cos(np.pi * rates * x))
    readings = simulation.make_synthetic_data(truth, 0.01, add_noise=True, random_seed=3)
    misfit = data_misfit.L2DataMisfit(readings, simulation)
    result = result_of(misfit, WeightedLeastSquares(mesh), 0 * x)
    assert result.error_factor == 1
    assert rms(result.model - truth) < 0.4 * truth.std()


def test_data_without_weight_count_for_nothing():
    misfit = misfit_of(Blur(np.eye(LINE.n_cells)), BOX)
    misfit.data.dobs[:4] = 50
    misfit.W = np.where(np.arange(32) < 4, 0.0, 100.0)
    result = result_of(misfit)
    assert not result.outliers.any()
    assert abs(result.model[:4]).max() < 0.3


def test_errors_that_are_clearly_too_large_are_reduced_a_little():
    misfit = box_misfit(count=80, noise=0.02, stated=0.05)
    learned, stated = result_of(misfit), result_of(misfit, trust_errors=True)
    assert learned._posterior._iterations.sampler.noise.factors == pytest.approx(0.7**2)
    assert rms(learned.standard_deviation) < rms(stated.standard_deviation)


@pytest.mark.slow
def test_outliers_do_not_hide_each_other_by_roughening_the_prior():
    """Each datum sees much ground of its own, so the others predict it only to a few errors."""
    mesh, random = TensorMesh([24, 24]), np.random.default_rng(0)
    truth = gaussian_filter(random.normal(size=(24, 24)), 1.5).ravel()
    simulation = Blur(kernels(mesh.cell_centers, 300, 0.05))
    misfit = misfit_of(simulation, truth, noise=0.003)
    clean = result_of(misfit, WeightedLeastSquares(mesh))
    wild = random.choice(300, 12, replace=False)
    misfit.data.dobs[wild] += 0.003 * random.choice([-25, 25], 12)
    with pytest.warns(sw.InputWarning, match="contradict"):
        result = result_of(misfit, WeightedLeastSquares(mesh))
    assert result.outliers[wild].sum() == result.outliers.sum() >= 9
    assert rms(result.model - truth) < 1.15 * rms(clean.model - truth)
