"""
Century: a zinc deposit from DC and IP
======================================

The Century zinc deposit in Queensland was drilled in detail, so an inversion of it can be checked.
This script inverts line 46800E, first for resistivity and then for chargeability, and asks how much
ground is chargeable.

The data and the drilled section are those of Mutton (2000), doi:10.1190/1.1444878, as the SimPEG
team published them for its `Transform 2020 tutorial
<https://github.com/simpeg/transform-2020-simpeg>`_.
"""

import contextlib
import gc
import io
import warnings

import matplotlib.pyplot as plt
import numpy as np
import simpeg
from discretize import TensorMesh
from field_files import fetch
from pymatsolver import SolverLU
from simpeg import directives, maps, regularization
from simpeg.electromagnetics.static import induced_polarization as ip
from simpeg.electromagnetics.static import resistivity as dc

import simpeg_wavelet as sw

simpeg.utils.get_logger().setLevel("WARNING")
warnings.filterwarnings("ignore", module="pymatsolver|simpeg.base")  # advice on faster solvers
potentials_file, chargeabilities_file, geology_file = fetch("century")

# %%
# The files
# ---------
# Each holds 151 dipole–dipole readings with their errors. A row of three numbers begins a pair of
# current electrodes, and the rows of four numbers under it are its readings.


def read(path, data_type, unit=1.0):
    rows = [np.array(line.split(), float) for line in path.read_text().splitlines()[2:]]
    sources, readings = [], []
    for at, row in enumerate(rows):
        if row.size == 3:
            table = np.array(rows[at + 1 :][: int(row[2])])
            m, n = (np.outer(x, [1, 0]) for x in table.T[:2])
            receiver = dc.receivers.Dipole(m, n, data_type=data_type)
            sources.append(dc.sources.Dipole([receiver], [row[0], 0], [row[1], 0]))
            readings.append(unit * table[:, 2:])
    values, errors = np.vstack(readings).T
    return simpeg.data.Data(dc.Survey(sources), values, standard_deviation=errors)


potentials = read(potentials_file, "volt")
chargeabilities = read(chargeabilities_file, "apparent_chargeability", unit=1e-3)  # from mV/V

# Eight lines: four faults, and the top and the base of two lenses of ore.
pieces = geology_file.read_text().split("End")[:-1]
contacts = [np.loadtxt(io.StringIO(piece), delimiter=",", usecols=(0, 2)) for piece in pieces]
lenses = [np.vstack([contacts[top], contacts[top + 1][::-1]]) for top in (2, 4)]


def add_geology(ax, color="w"):
    for fault in contacts[:2] + contacts[6:]:
        ax.plot(*fault.T, color=color, linewidth=0.8, linestyle="--", scalex=False, scaley=False)
    for lens in lenses:
        ax.add_patch(plt.Polygon(lens, fill=False, edgecolor=color, linewidth=1.3))


# %%
# The mesh and the recipes
# ------------------------
# The cells are 25 m wide, a quarter of the electrode spacing. SimPEG's smooth recipe lowers β until
# the data are fitted, and its sparse recipe then goes on to make the bodies compact.

padding = 25 * 1.6 ** np.arange(1, 8)
widths, heights = np.r_[padding[::-1], [25] * 136, padding], np.r_[padding[::-1], [25] * 20]
mesh = TensorMesh([widths, heights], origin=[25_900 - padding.sum(), "N"])
settings = {"nky": 7, "storeJ": True, "solver": SolverLU}


def problem(data, simulation, penalty, lower=-np.inf):
    optimizer = simpeg.optimization.ProjectedGNCG(
        maxIter=50, lower=lower, cg_maxiter=40, cg_rtol=1e-3, cg_atol=0.0
    )
    misfit = simpeg.data_misfit.L2DataMisfit(data, simulation)
    return simpeg.inverse_problem.BaseInvProblem(misfit, penalty, optimizer)


def run_recipe(problem, start):
    steps = [directives.BetaSchedule(coolingFactor=3, coolingRate=1), directives.TargetMisfit()]
    if isinstance(problem.reg, regularization.Sparse):
        steps = [directives.UpdateIRLS(max_irls_iterations=20, f_min_change=1e-4)]
    first = directives.BetaEstimate_ByEig(beta0_ratio=10, random_seed=0)
    steps = [first, *steps, directives.UpdatePreconditioner()]
    gc.freeze()  # SimPEG collects garbage at every step; this spares it all that exists by now
    with contextlib.redirect_stdout(io.StringIO()):  # hides the table of iterations
        return simpeg.inversion.BaseInversion(problem, steps).run(start)


def compare(result, models, limits):
    figure, axes = plt.subplots(
        len(models), figsize=(9, 0.5 + 1.55 * len(models)), sharex=True, layout="constrained"
    )
    for ax, (title, model) in zip(axes, models.items(), strict=True):
        sw.plot.section(result, show=model, ax=ax, limits=limits, max_depth=500)
        ax.set_title(title, loc="left")
        ax.label_outer()
        add_geology(ax)
    return figure


# %%
# Resistivity
# -----------
# The model is the logarithm of the resistivity. The two inversions differ in one line.

simulation = dc.Simulation2DNodal(
    mesh, survey=potentials.survey, rhoMap=maps.ExpMap(mesh), **settings
)
start = np.full(mesh.n_cells, np.log(130.0))  # the median apparent resistivity
lengths = {"length_scale_x": 10, "length_scale_y": 10}
smoothness = regularization.WeightedLeastSquares(mesh, reference_model=start, **lengths)

smooth = run_recipe(problem(potentials, simulation, smoothness), start)
inversion = sw.WaveletInversion(problem(potentials, simulation, smoothness))
inversion.run(start)
resistivity = inversion.result

# %%
# The white outlines are the drilled ore, and the dashed lines are faults. The ore does not stand
# out in resistivity. The strongest feature is a resistive layer at the northern end, on the right,
# which ``WaveletInversion`` draws stronger than the smooth recipe does.

models = {"SimPEG's smooth recipe": smooth, "WaveletInversion": resistivity.model}
compare(resistivity, models, limits=(20, 1000))

# %%
# Chargeability
# -------------
# The IP data are linear in the chargeability, which cannot be negative. All three inversions use
# the resistivity that ``WaveletInversion`` found.

simulation = ip.Simulation2DNodal(
    mesh,
    survey=chargeabilities.survey,
    rho=np.exp(resistivity.model),
    etaMap=maps.IdentityMap(mesh),
    **settings,
)
start = np.full(mesh.n_cells, 1e-4)


def ip_problem(kind, **choices):
    penalty = kind(mesh, reference_model=np.zeros(mesh.n_cells), **choices)
    return problem(chargeabilities, simulation, penalty, lower=0)


smooth = run_recipe(ip_problem(regularization.WeightedLeastSquares, **lengths), start)
sparse = run_recipe(ip_problem(regularization.Sparse, norms=[0, 1, 1]), start)
inversion = sw.WaveletInversion(ip_problem(regularization.Sparse, norms=[0, 1, 1]))
inversion.run(start)
result = inversion.result

# %%
# Every inversion finds two chargeable bodies, one at each lens of ore. The smooth recipe spreads
# them out. The sparse recipe draws the main lens most sharply, but only with the right length
# scales: given those of the smooth recipe, it draws much the same as that one. ``WaveletInversion``
# ignores the length scales. It draws compact bodies, of which the strongest has its top at the main
# lens and its centre some 60 m below. It also draws two weaker ones, deep under the ends of the
# line, which the probability further down shows to be doubtful.

# sphinx_gallery_thumbnail_number = 2
models = {
    "SimPEG's smooth recipe": smooth,
    "SimPEG's sparse recipe": sparse,
    "WaveletInversion": result.model,
}
comparison = compare(result, models, limits=(0, 40))

# %%
# Is the model to be believed?
# ----------------------------
# The residuals should scatter about zero, mostly within the grey band of two errors.

sw.plot.data_fit(result)

# %%
# Where to drill, and how much is there
# -------------------------------------
# One call draws the probability that a cell has more than 20 mV/V.

add_geology(sw.plot.section(result, above=20, max_depth=500), color="k")

# %%
# The area of that ground is worked out for each of 200 samples, which are models that all fit the
# data. Only cells under the electrodes and above 500 m count. A single model gives one number,
# which depends on its recipe. All of them exceed the drilled ore several times over: the area is
# that of chargeable ground, and no estimate of a resource.

x, z = mesh.cell_centers.T
cell_areas = mesh.cell_volumes * ((x > 26_000) & (x < 29_200) & (z > -500))
low, median, high = np.quantile((result.samples(200) > 0.020) @ cell_areas, [0.05, 0.5, 0.95])
print(f"More than 20 mV/V: {median:,.0f} m², with a 90% interval of {low:,.0f} to {high:,.0f} m²")
for title, model in models.items():
    print(f"In the one model of {title}: {(model > 0.020) @ cell_areas:,.0f} m²")
ore = sum(abs(np.trapezoid(*np.vstack([lens, lens[0]]).T)) for lens in lenses)
print(f"The drilled ore: {ore:,.0f} m²")
plt.show()
