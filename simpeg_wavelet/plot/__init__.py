"""Pictures of a model from `invert`. Each function takes and returns Matplotlib axes."""

from .diagnostics import coil_errors, data_fit
from .maps import depth_slices
from .sections import section
from .soundings import sounding

__all__ = ["coil_errors", "data_fit", "depth_slices", "section", "sounding"]
