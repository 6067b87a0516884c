"""
Raglan: magnetics in 3D
=======================

At Raglan in northern Quebec, nickel ore occurs with ultramafic rocks, which are strongly magnetic.
This script inverts 1,638 readings of the total field for susceptibility, and asks whether the
magnetic rocks that crop out in the west and in the east are joined at depth.

The data were inverted in 1997 with the code of the UBC Geophysical Inversion Facility. The SimPEG
team published them for its `Transform 2021 tutorial
<https://github.com/simpeg/transform-2021-simpeg>`_.
"""

import contextlib
import gc
import io

import matplotlib.pyplot as plt
import numpy as np
import simpeg
from discretize import TensorMesh
from field_files import fetch
from scipy import ndimage
from simpeg import directives, maps, regularization
from simpeg.potential_fields import magnetics

import simpeg_wavelet as sw

simpeg.utils.get_logger().setLevel("WARNING")
(path,) = fetch("raglan")

# %%
# The file
# --------
# Its first row gives the earth's field. Each reading has a position, the anomaly and its error.

inclination, declination, strength = np.loadtxt(path, max_rows=1, comments="!")
table = np.loadtxt(path, skiprows=3)
stations, anomaly, errors = table[:, :3], table[:, 3], table[:, 4]
field = magnetics.sources.UniformBackgroundField(
    [magnetics.receivers.Point(stations, components="tmi")], strength, inclination, declination
)
data = simpeg.data.Data(magnetics.Survey(field), anomaly, standard_deviation=errors)

figure, ax = plt.subplots(figsize=(6, 4.8), layout="constrained")
image = ax.tripcolor(*stations.T[:2], anomaly, shading="gouraud", cmap="magma")
figure.colorbar(image, label="Total-field anomaly (nT)")
ax.set(xlabel="x (m)", ylabel="y (m)", aspect=1)

# %%
# Two inversions
# --------------
# The cells are cubes of 100 m, as in 1997. The two inversions differ in one name, and both follow
# the script's wish for compact bodies. SimPEG's needs the sensitivity weights to place them at
# depth, while ``WaveletInversion`` learns their depth from the data.

sides = [(100, 2, -1.8), (100, 40), (100, 2, 1.8)]
mesh = TensorMesh([sides, sides, [(100, 10)]], origin="CCN")
mesh.origin = mesh.origin + np.array([2_500, 41_000, 0])
simulation = magnetics.Simulation3DIntegral(mesh, survey=data.survey, chiMap=maps.IdentityMap(mesh))


def set_up():
    penalty = regularization.Sparse(mesh, norms=[0, 1, 1, 1], reference_model=np.zeros(len(mesh)))
    optimizer = simpeg.optimization.ProjectedGNCG(
        maxIter=50, lower=0, cg_maxiter=40, cg_rtol=1e-3, cg_atol=0.0
    )
    misfit = simpeg.data_misfit.L2DataMisfit(data, simulation)
    return simpeg.inverse_problem.BaseInvProblem(misfit, penalty, optimizer), [
        directives.UpdateSensitivityWeights(every_iteration=False),
        directives.UpdateIRLS(max_irls_iterations=20, f_min_change=1e-4),
        directives.BetaEstimate_ByEig(beta0_ratio=10, random_seed=0),
        directives.UpdatePreconditioner(),
    ]


start = np.full(mesh.n_cells, 1e-4)
gc.freeze()  # SimPEG collects garbage at every step; this spares it all that exists by now
with contextlib.redirect_stdout(io.StringIO()):  # hides the table of iterations
    sparse = simpeg.inversion.BaseInversion(*set_up()).run(start)

inversion = sw.WaveletInversion(*set_up())
inversion.run(start)
result = inversion.result

# %%
# The maps show the top layer of cells and the one at 550 m, and the sections run between the two
# outcrops. Magnetic data see little detail at depth, which the sections show by fading. Compare the
# models there to see how much of each is its regularization.

# sphinx_gallery_thumbnail_number = 2
figure, axes = plt.subplots(
    3, 2, figsize=(10, 9.4), height_ratios=[4, 4, 1.3], layout="constrained"
)
models = {"SimPEG's sparse recipe": sparse, "WaveletInversion": result.model}
for column, (title, model) in zip(axes.T, models.items(), strict=True):
    for ax, plane in zip(column, [{"z": -50}, {"z": -550}, {"y": 40_350}], strict=True):
        sw.plot.section(result, show=model, ax=ax, limits=(0, 0.2), fade="y" in plane, **plane)
    column[0].set_title(f"{title}, at z = -50 m", loc="left")

# %%
# The fit
# -------
# The largest residuals lie on the sharp anomalies over the outcrops, which cells of 100 m describe
# poorly. Both inversions miss some of them by ten errors. ``WaveletInversion`` warns that the cells
# are too coarse there, and names the readings.

sw.plot.data_fit(result)
for title, model in models.items():
    residuals = (anomaly - simulation.dpred(model)) / errors
    print(f"{title}: misfit {np.mean(residuals**2):.2f}, median {np.median(abs(residuals)):.2f}")

# %%
# Are the outcrops joined?
# ------------------------
# One model can only say yes or no. Samples, which are models that all fit the data, give a
# probability: the share of them in which a path of magnetic cells leads from one outcrop to the
# other. The answer depends on what counts as magnetic, so we try three thresholds.

west, east = mesh.closest_points_index([[750, 39_650, -50], [3_350, 40_150, -50]])


def are_joined(model, threshold):
    is_magnetic = (model > threshold).reshape(mesh.shape_cells, order="F")
    body = ndimage.label(is_magnetic)[0].ravel(order="F")
    return body[west] == body[east] != 0


samples = result.samples(32)
for threshold in (0.04, 0.08, 0.12):
    share = np.mean([are_joined(sample, threshold) for sample in samples])
    answer = "joined" if are_joined(sparse, threshold) else "apart"
    print(f"Above {threshold} SI: joined in {share:.0%} of the samples; {answer} in SimPEG's model")
plt.show()

# %%
# At the lowest threshold SimPEG's model and most samples join the outcrops, through a broad body at
# depth. At the highest none does. So a connection is likely, but a weakly magnetic one.
