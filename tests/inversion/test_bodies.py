"""Compact bodies under a magnetic line, whose kernel is that of a line of poles."""

import numpy as np
import pytest
from discretize import TensorMesh
from simpeg import directives
from simpeg.regularization import Sparse

import simpeg_wavelet as sw

from .scripts import Blur, misfit_of, result_of, rms

MESH = TensorMesh([[(1, 40)], [(1, 14)]], origin="0N")
STATIONS = np.arange(0.25, 40, 0.7)


def kernel(mesh):
    x, z = mesh.cell_centers.T
    return mesh.cell_volumes * (0.7 - z) / ((x - STATIONS[:, None]) ** 2 + (0.7 - z) ** 2)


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
def test_bodies_smaller_than_the_cells_are_fitted_and_blamed_on_the_mesh():
    fine = TensorMesh([[(0.25, 160)], [(0.25, 56)]], origin="0N")
    x, z = fine.cell_centers.T
    truth = 2.0 * ((abs(x - 20) < 6) & (z > -1)) * np.random.default_rng(0).exponential(size=x.size)
    misfit = misfit_of(Blur(kernel(fine)), truth)
    misfit.simulation.matrix = kernel(MESH)
    with pytest.warns(sw.InputWarning, match="too sharp for the cells"):
        result = invert(misfit)
    assert result.misfit < 2
    assert result.error_factor == 1
    assert not result.outliers.any()
