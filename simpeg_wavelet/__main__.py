"""``python -m simpeg_wavelet`` is the ``simpeg-wavelet`` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
