"""The prior's parts against their own dense covariance, and against closed forms."""

import numpy as np
import pytest
from discretize import TensorMesh, TreeMesh

from simpeg_wavelet.inversion.prior.bands import Bands
from simpeg_wavelet.inversion.prior.edges import Edges
from simpeg_wavelet.inversion.prior.envelope import Envelope
from simpeg_wavelet.inversion.prior.variances import Variances
from simpeg_wavelet.wavelets.grid import Grid


def grid_of(mesh):
    return Grid.of(mesh, np.arange(mesh.n_cells), np.ones(mesh.dim, bool))


def quadtree():
    mesh = TreeMesh([128, 64], diagonal_balance=True)
    mesh.refine_box([[0.4, 0.9]], [[0.6, 1.0]], [-1])
    return mesh


MESHES = {
    "line": lambda: TensorMesh([40]),
    "plane": lambda: TensorMesh([12, 9]),
    "quadtree": quadtree,
    "box": lambda: TensorMesh([20, 6, 5]),
}


@pytest.mark.parametrize("name", MESHES)
@pytest.mark.parametrize("kind", [Bands, Edges])
def test_draws_have_the_covariance_that_the_products_give(kind, name):
    grid, random = grid_of(MESHES[name]()), np.random.default_rng(0)
    part = kind(grid, np.eye(grid.dim), *[0.25, 40.0] * (kind is Bands))
    part.set_weights(random.uniform(0.2, 1, grid.sizes.size))
    probes = random.normal(size=(grid.sizes.size, 6))
    probes -= probes.mean(axis=0)
    expected = probes.T @ part.covariance(probes)
    np.testing.assert_allclose(expected, expected.T, atol=1e-5 * expected.max())
    seen = probes.T @ part.draw(random, 1200)
    np.testing.assert_allclose(seen @ seen.T / 1200, expected, atol=0.13 * expected.max())


@pytest.mark.parametrize("name", MESHES)
def test_the_energies_of_the_bands_add_up_to_the_whole(name):
    grid, random = grid_of(MESHES[name]()), np.random.default_rng(1)
    bands = Bands(grid, np.eye(grid.dim), 0.25, 40.0)
    bands.set_factors(random.uniform(0.1, 3, bands.shares.size))
    columns = random.normal(size=(grid.sizes.size, 2))
    whole = np.sum(columns * bands.covariance(columns), axis=0)
    np.testing.assert_allclose(bands.energies(columns, np.eye(2)).sum(axis=0), whole, rtol=1e-4)


def test_the_bands_follow_the_power_law_across_lattices():
    grid = grid_of(TensorMesh([4096]))
    fields = Bands(grid, np.eye(1), 0.5, 8192.0).draw(np.random.default_rng(0), 60)
    lags = np.array([8, 32, 128])
    variogram = [np.mean((fields[lag:] - fields[:-lag]) ** 2) for lag in lags]
    assert np.polyfit(np.log(lags), np.log(variogram), 1)[0] == pytest.approx(1, abs=0.1)  # 2H


def test_the_edges_on_a_line_are_a_random_walk():
    edges = Edges(grid_of(TensorMesh([50])), np.eye(1))
    ends = np.eye(50)[:, [10]] - np.eye(50)[:, [30]]
    steps = 20 * edges.variance / edges._precisions[0]
    assert (ends.T @ edges.covariance(ends)).item() == pytest.approx(steps, rel=0.02)


def test_a_variance_is_drawn_about_the_peak_of_the_evidence():
    """For 200 values of variance 9, seen without noise, its logarithm has a spread of 0.1."""
    variances, random, drawn = Variances(np.zeros((1, 1))), np.random.default_rng(0), []
    for _ in range(600):
        variances.learn(200 * 9 * np.exp(-variances.logarithms), np.array([200.0]), random)
        drawn.append(variances.logarithms[0])
    assert np.mean(drawn[20:]) == pytest.approx(np.log(9), abs=0.03)
    assert np.std(drawn[20:]) == pytest.approx(0.1, rel=0.15)


def test_an_envelope_reaches_the_peak_of_the_evidence():
    """For values that are seen without noise, it solves η = C (y² exp(−η) − 1) / 2."""
    grid, random = grid_of(TensorMesh([200])), np.random.default_rng(0)
    envelope = Envelope(grid, np.eye(1), 2.0, 0.6)
    squares = (np.repeat([0.2, 5.0], 100) * random.normal(size=200)) ** 2
    for _ in range(300):
        energies = squares * np.exp(-envelope.logarithms)
        envelope.learn(np.column_stack([energies, np.ones(200)]))
    gradient = (energies[:, None] - 1) / 2
    expected = envelope._bands.covariance(gradient)[:, 0]
    np.testing.assert_allclose(envelope.logarithms, expected, atol=0.2)
    medians = np.median(envelope.logarithms.reshape(2, 100), axis=1)
    np.testing.assert_allclose(medians, np.log([0.04, 25]), atol=0.4)


def test_a_cell_that_is_cut_loose_stays_within_reach_of_its_neighbours():
    grid = grid_of(TensorMesh([9, 9]))
    edges, cell = Edges(grid, np.eye(2)), np.eye(81)[:, [40]] - np.eye(81)[:, [41]]
    edges._precisions[(grid.faces == 40).any(axis=1)] = 1e-12
    edges.reach = 2.0
    edges._factorize(np.random.default_rng(0))
    assert (cell.T @ edges.covariance(cell)).item() == pytest.approx(4, rel=0.1)
