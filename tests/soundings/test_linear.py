import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from simpeg_wavelet.soundings.ensemble import make_ensemble
from simpeg_wavelet.soundings.linear import new_members, update_members


@given(
    st.sampled_from(["auto", "db1", "sym4", "tikhonov"]),
    st.sampled_from([2, 7, 32]),
    st.integers(1, 40),
    st.integers(0, 99),
)
def test_the_data_space_solution_is_the_textbook_posterior(wavelet, n_layers, n_channels, seed):
    rng = np.random.default_rng(seed)
    jacobian, target = rng.uniform(0, 3, (n_channels, n_layers)), rng.normal(0, 5, n_channels)
    ensemble = make_ensemble(wavelet, n_layers)
    members = new_members(ensemble, 1, 0.7)
    members.variances[:] = rng.uniform(0.1, 2, members.variances.shape)
    priors = members.variances[0].copy()

    problem = jacobian[None].copy(), target[None].copy()
    update_members(members, np.arange(1), *problem, ensemble, 0.7, 1, True)

    for member, atoms in enumerate(ensemble.atoms):
        basis = np.column_stack([np.ones(n_layers), atoms])
        seen = jacobian @ basis
        covariance = np.linalg.inv(seen.T @ seen + np.diag(np.r_[0, 1 / priors[member]]))
        mean = basis @ covariance @ seen.T @ target
        variances = np.diag(basis @ covariance @ basis.T)
        np.testing.assert_allclose(members.models[0, member], mean, atol=1e-6)
        np.testing.assert_allclose(members.model_variances[0, member], variances, rtol=1e-5)
        resolved = np.trace(seen @ covariance @ seen.T) - 1
        np.testing.assert_allclose(members.resolved[0, member], resolved, atol=1e-6)
