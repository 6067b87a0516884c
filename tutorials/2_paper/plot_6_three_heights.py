"""
A DUALEM-421S sounding at three heights
=======================================

The paper ends in Gontrode forest, with six coil pairs held at 0, 0.3 and 0.6 m. Those readings are
not public, so **this sounding is synthetic**. Its earth follows the paper's auger log: 0.15 m of
loose forest soil, clay-rich sand to 0.8 m, less and less clay below, and groundwater at 1.5 m. The
conductivities and the 1% noise are our choice.
"""

import contextlib
import gc
import io

import matplotlib.pyplot as plt
import numpy as np
from discretize import TensorMesh
from simpeg import data_misfit, directives, inverse_problem, inversion, maps, optimization
from simpeg.regularization import SmoothnessFirstOrder

import simpeg_wavelet as sw

# sphinx_gallery_thumbnail_number = 2
SEED = 0
HEIGHTS = (0.0, 0.3, 0.6)
PAIRS = [("HCP", 1), ("HCP", 2), ("HCP", 4), ("PRP", 1.1), ("PRP", 2.1), ("PRP", 4.1)]
survey = sw.make_survey([sw.Coil(*pair, 9000, height) for height in HEIGHTS for pair in PAIRS])
mesh = TensorMesh([np.full(128, 10 / 128)])
layers = {"thicknesses": mesh.h[0][:-1], "sigmaMap": maps.ExpMap()}
exact = sw.Simulation1DFull(survey, **layers)

# %%
# The readings
# ------------
# Lifting the instrument weakens the short pairs most, because they see only the top of the ground.

depth = mesh.cell_centers
truth = np.interp(depth, [0.15, 0.16, 0.8, 1.49, 1.5], np.log([0.005, 0.06, 0.06, 0.025, 0.09]))
data = exact.make_synthetic_data(truth, 0.01, add_noise=True, random_seed=SEED)

fig, ax = plt.subplots(figsize=(6.5, 3.8), layout="constrained")
for (kind, spacing), readings in zip(PAIRS, data.dobs.reshape(3, 6).T, strict=True):
    ax.semilogy(HEIGHTS, readings, "o-" if kind == "HCP" else "s--", label=f"{kind} {spacing} m")
ax.set(xlabel="Height (m)", ylabel="Quadrature (ppm)", xticks=HEIGHTS, title="Synthetic readings")
fig.legend(loc="outside right center")

# %%
# The inversions
# --------------
# As in the paper: the damped model, 128 layers down to 10 m, β from the L-curve, and only the top
# 3 m shown.

damped = sw.Simulation1DDamped(survey, **layers)
print(f"The damped model errs by up to {np.abs(damped.dpred(truth) / data.dclean - 1).max():.1%}")

start = np.full(128, np.log(0.05))
penalties = {name: sw.WaveletSparse(mesh, name) for name in ("db1", "db2", "db3", "db6")}
penalties["Tikhonov"] = SmoothnessFirstOrder(mesh, reference_model=start)
clay, sand = (depth > 0.15) & (depth < 0.8), (depth > 0.8) & (depth < 1.5)


def describe(name, model):
    error = np.sqrt(np.mean((model - truth)[depth < 3] ** 2))
    top, peak, low = 1e3 * np.exp([model[0], model[clay].max(), model[sand].min()])
    print(f"{name:9}{top:8.0f}{peak:11.0f}{low:10.0f}{error:20.2f}")


print("mS/m      Surface  Clay peak  Sand low   RMS error in ln σ")
describe("Truth", truth)
fig, axes = plt.subplots(1, 5, figsize=(11, 4), layout="constrained", sharex=True, sharey=True)
for ax, (name, penalty) in zip(axes, penalties.items(), strict=True):
    optimizer = optimization.InexactGaussNewton(maxIter=50, cg_maxiter=30, cg_rtol=1e-2)
    problem = inverse_problem.BaseInvProblem(
        data_misfit.L2DataMisfit(data, damped), penalty, optimizer
    )
    steps = [sw.LCurveSweep(cooling_factor=4, tolerance=1e-3), directives.UpdatePreconditioner()]
    gc.freeze()  # SimPEG collects garbage at every step; this spares it all that exists by now
    with contextlib.redirect_stdout(io.StringIO()):
        model = inversion.BaseInversion(problem, steps).run(start)
    describe(name, model)
    ax.plot(1e3 * np.exp(truth), depth, color="0.75", linewidth=4)
    ax.plot(1e3 * np.exp(model), depth, linewidth=2)
    ax.set(title=name, xlabel="Conductivity (mS/m)", xlim=(0, 220), ylim=(3, 0))
axes[0].set_ylabel("Depth (m)")
fig.suptitle("Synthetic forest soil (grey) and its inversions")
plt.show()

# %%
# Every model rises from a resistive surface to conductive ground below the water table. Whether
# the clay shows as a peak of its own depends on the wavelet, and on the noise: these L-curves bend
# gently, so their corners are poorly defined. Try another ``SEED``.
