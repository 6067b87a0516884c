"""Scale-dependent wavelet regularization for any SimPEG inversion on a tensor mesh."""

from .wavelet import WaveletSparse

__all__ = ["WaveletSparse"]
