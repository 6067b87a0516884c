"""The constants of `WaveletInversion`, each with its meaning."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """The model's constants, and then the sampler's. None has a unit.

    They were chosen on synthetic soundings, ray tomography, DC lines, gravity and magnetics, except
    that real data had a say in `least_error_factor`, `detail_tail` and `largest_misfit`. The theory
    page has the equations.

    Attributes
    ----------
    hurst : tuple of float
        The Hurst exponent H of the expected spectrum, in one, two and three dimensions. A scale's
        variance grows as its length to 2H. On a line the edges are a random walk already.
    length : float
        The wavelength at which that spectrum levels off, over the mesh's longest side.
    slope_spread, scale_spread, direction_spread, band_spread : float
        Standard deviations of the logarithms of the bands' factors: of their trend per octave, and
        of what one scale, one direction and one band add.
    edges_spread, constant_spread : float
        The same for the factors of the edges and of the constant.
    tail : tuple of float
        The exponent α of the steps' density, in each dimension. It falls as a body gets more faces.
    roughness_spread, body_spread, bounded_body_spread : float
        The standard deviations of the envelopes of the edges and of compact bodies. A bound at the
        background makes bodies compact by itself, so their envelope is then milder.
    roughness_length, outline_length, body_length : float
        The wavelengths, over the mesh's mean side, at which the spectra level off: those of these
        two envelopes, and that of the field within the bodies.
    feature_length : float
        The same for the local features by which visibility is judged.
    least_energy : float
        The number of resolved values that is added to a region's energy, because data can never
        show that the ground varies less than they could detect.
    least_error_factor : float
        How far errors may be reduced. Stated errors also cover faults that all data share, which no
        residual shows.
    detail_tail : float
        How many times its usual amplitude the detail within cells may reach under a single datum.
    largest_misfit : float
        Per datum. That detail is given no more of the blame than keeps the misfit below this.
    largest_miss : float
        The standard deviations by which the other data may miss a datum before it loses weight.
    vague_prediction : float
        The uncertainty of their prediction, over the error, from which they may miss it by more.
    cooling : float
        An early iteration aims to cut the RMS residual by no more than this factor.
    relaxation : float
        The share of its full step that a variance or an envelope takes in one sweep.
    tightening, loosening : float
        The factors on a parameter's slack when it crosses a bound, and when it does not.
    drift : float
        The model has settled when the means of the two halves of the chain differ by less than
        this many standard deviations, as an RMS over the parameters.
    """

    hurst: tuple[float, ...] = (1.0, 0.5, 0.5)
    length: float = 1.0
    slope_spread: float = 0.25
    scale_spread: float = 0.2
    direction_spread: float = 0.5
    band_spread: float = 0.2
    edges_spread: float = 2.0
    constant_spread: float = 3.0
    tail: tuple[float, ...] = (3 / 4, 1 / 2, 1 / 3)
    roughness_spread: float = 1.0
    body_spread: float = 6.0
    bounded_body_spread: float = 3.0
    roughness_length: float = 0.28
    outline_length: float = 0.6
    body_length: float = 0.4
    feature_length: float = 0.28
    least_energy: float = 0.25
    least_error_factor: float = 0.7
    detail_tail: float = 10.0
    largest_misfit: float = 1.5
    largest_miss: float = 3.0
    vague_prediction: float = 10.0
    cooling: float = 5.0
    relaxation: float = 0.6
    tightening: float = 0.6
    loosening: float = 1.6
    drift: float = 0.35


TUNING = Tuning()
