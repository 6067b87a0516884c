"""Compact bodies under a synthetic gravity line."""

import numpy as np
import pytest
from discretize import TensorMesh
from simpeg import directives
from simpeg.regularization import Sparse

import simpeg_wavelet as sw
from simpeg_wavelet.inversion.sampling.mesh_errors import MeshErrors

from .scripts import Blur, misfit_of, result_of, rms

MESH = TensorMesh([[(1, 40)], [(1, 14)]], origin="0N")
STATIONS = np.arange(0.25, 40, 0.7)


def kernel(mesh, stations=STATIONS):
    x, z = mesh.cell_centers.T
    return mesh.cell_volumes * (0.7 - z) / ((x - stations[:, None]) ** 2 + (0.7 - z) ** 2)


def block(depth):
    return 1.0 * (abs(MESH.cell_centers - [20, -depth]) < 2).all(axis=1)


def invert(misfit, **settings):
    penalty = Sparse(MESH, norms=[0, 2, 2], reference_model=np.zeros(MESH.n_cells))
    return result_of(misfit, penalty, bounds=(0, np.inf), **settings)


@pytest.mark.parametrize("depth", [3, 8])
def test_a_body_is_found_at_its_depth_without_depth_weights(depth):
    result = invert(misfit_of(Blur(kernel(MESH)), block(depth)))
    x, z = np.average(MESH.cell_centers, axis=0, weights=result.model**2)
    assert (x, -z) == pytest.approx((20, depth), abs=0.7)
    assert result.model.sum() == pytest.approx(16, rel=0.1)


def test_the_background_stays_uncertain_where_the_data_do_not_see_it():
    result = invert(misfit_of(Blur(kernel(MESH)), block(3)))
    far = result.standard_deviation.reshape(14, 40)[:, :8]
    assert rms(far[0]) > 2 * rms(far[-1])


def test_sensitivity_weights_are_set_aside_aloud(capsys):
    misfit = misfit_of(Blur(kernel(MESH)), block(5))
    misfit.simulation.getJtJdiag = lambda m, W=None, f=None: np.square(kernel(MESH)).sum(axis=0)
    weighted = invert(misfit, steps=[directives.UpdateSensitivityWeights()])
    assert "does not use the sensitivity weights" in capsys.readouterr().out
    np.testing.assert_allclose(weighted.model, invert(misfit).model)


def test_outliers_and_small_errors_are_not_taken_for_shallow_bodies():
    misfit = misfit_of(Blur(kernel(MESH)), block(6))
    misfit.data.dobs[[8, 30]] += 0.3
    with pytest.warns(sw.InputWarning, match="index 8, 30"):
        invert(misfit)
    with pytest.warns(sw.InputWarning, match="cannot be met"):
        result = invert(misfit_of(Blur(kernel(MESH)), block(6), stated=0.001))
    assert result.error_factor == pytest.approx(10, rel=0.3)


@pytest.mark.slow
def test_bodies_smaller_than_the_cells_are_blamed_on_the_mesh_and_not_on_the_data():
    fine, random = TensorMesh([[(0.25, 160)], [(0.25, 56)]], origin="0N"), np.random.default_rng(0)
    x, z = fine.cell_centers.T
    truth = 3.0 * ((abs(x - 20) < 8) & (z > -1)) * random.exponential(size=x.size)
    stations = np.arange(40) + random.normal(0, 0.15, 40)
    misfit = misfit_of(Blur(kernel(fine, stations)), truth)
    misfit.simulation.matrix = kernel(MESH, stations)
    with pytest.warns(sw.InputWarning) as caught:
        result = invert(misfit)
    assert any("too sharp for the cells" in str(one.message) for one in caught)
    assert not result.outliers.any()


@pytest.mark.parametrize(("misfit", "expected"), [(1.0, 0.3), (3.0, 0.0)])
def test_the_mesh_errors_follow_the_evidence_while_the_data_count_as_fitted(misfit, expected):
    random, sets = np.random.default_rng(0), np.zeros(4000, int)
    signals = np.resize([0.0, 100.0], sets.size)
    data = random.normal(0, np.sqrt(1 + 0.3 * signals))
    errors = MeshErrors(sets, lambda values: np.bincount(sets, values))
    errors.add_draws(np.sqrt(signals)[:, None])
    for _ in range(60):
        variances = 1 + errors.variances
        errors.learn((data / variances) ** 2, 1 / variances, np.array([misfit]))
    assert errors.variances[1] / 100 == pytest.approx(expected, abs=0.03)
