"""
A profile in wavelet space
==========================

The method rests on one fact: a conductivity profile with little structure has few large wavelet
coefficients. The paper shows it with db2, on a borehole log from an alluvial aquifer. That log is
not public, so a **synthetic stand-in** takes its place.
"""

import matplotlib.pyplot as plt
import numpy as np
import pywt

import simpeg_wavelet as sw

# sphinx_gallery_thumbnail_number = 3
depth = np.linspace(0, 10, 38)
main, minor = np.exp(-(((depth - [[2.5], [6.5]]) / [[0.7], [1.5]]) ** 2))
profile = 12 + 68 * main + 18 * minor  # mS/m

# %%
# The wavelet
# -----------
# db2 has two vanishing moments, and the shortest support that allows them: a width of 3.

scaling_function, wavelet_function, position = pywt.Wavelet("db2").wavefun(level=8)
fig, axes = plt.subplots(1, 2, figsize=(8, 2.6), layout="constrained", sharey=True)
axes[0].plot(position, scaling_function)
axes[1].plot(position, wavelet_function, "C1")
axes[0].set(title="db2 scaling function", xlabel="Position")
axes[1].set(title="db2 wavelet", xlabel="Position")

# %%
# One, two and three levels
# -------------------------
# Each level splits the scaling coefficients (blue) into a coarser profile and the details that it
# lacks (orange). The profile is mirrored at its ends, so each level adds a coefficient or two.


def draw_coefficients(ax, transform, signal):
    colours = np.where(transform.weights == 0, "C0", "C1")
    ax.bar(np.arange(colours.size), transform.matrix @ signal, color=colours)
    for boundary in np.cumsum(transform.sizes[:-1]):
        ax.axvline(boundary - 0.5, color="grey", linewidth=0.8)
    ax.set(title=f"Level {transform.level}", xlabel="Coefficient")


fig, axes = plt.subplots(1, 3, figsize=(9, 3), layout="constrained", sharey=True)
for level, ax in enumerate(axes, start=1):
    transform = sw.WaveletTransform(profile.size, "db2", level)
    print(f"Level {level}: {profile.size} samples give {transform.sizes} coefficients")
    draw_coefficients(ax, transform, profile)

# %%
# Dropping the small details
# --------------------------
# Set each detail of the one-level transform to zero if it is below 5% of the largest scaling
# coefficient. Hardly any is left, and the profile barely changes.

transform = sw.WaveletTransform(profile.size, "db2", level=1)
coefficients = transform.matrix @ profile
is_detail = transform.weights > 0
is_small = is_detail & (np.abs(coefficients) < 0.05 * coefficients[~is_detail].max())
compressed = transform.inverse_matrix @ np.where(is_small, 0, coefficients)

print(f"Details kept: {is_detail.sum() - is_small.sum()} of {is_detail.sum()}")
print(
    f"Change of the profile: {np.linalg.norm(compressed - profile) / np.linalg.norm(profile):.1%}"
)

fig, ax = plt.subplots(figsize=(6, 3.4), layout="constrained")
ax.plot(depth, profile, "k.-", label="Synthetic aquifer")
ax.plot(depth, compressed, "C1--", label="Small details dropped")
ax.set(xlabel="Depth (m)", ylabel="Conductivity (mS/m)")
ax.legend()

# %%
# A straight line has no details
# ------------------------------
# db2 is blind to any linear function. If the line is continued past its ends (``mode="smooth"``),
# three scaling coefficients hold all of it. Mirroring, the default, puts a kink at each end, and
# the details there see it.

line = np.linspace(0, 1, 16)
fig, axes = plt.subplots(1, 2, figsize=(8, 3), layout="constrained", sharey=True)
for mode, ax in zip(("smooth", "symmetric"), axes, strict=True):
    transform = sw.WaveletTransform(line.size, "db2", level=4, mode=mode)
    largest = np.abs(transform.matrix @ line)[transform.weights > 0].max()
    print(f"{mode:9}: {transform.sizes[0]} scaling coefficients, largest detail {largest:.0e}")
    draw_coefficients(ax, transform, line)
    ax.set_title(f'A straight line, mode="{mode}"')
plt.show()
