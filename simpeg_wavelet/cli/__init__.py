"""The ``simpeg-wavelet`` command: arguments in, library calls, messages out.

Only Typer is imported up front, so that ``--help`` and a mistyped option answer at once.
"""

import shlex
import sys
from collections.abc import Sequence

from .commands import app
from .messages import run_reporting

_PROGRAM = "simpeg-wavelet"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, by default with the process's arguments, and return its exit status."""
    words = sys.argv[1:] if arguments is None else arguments
    return run_reporting(
        lambda: app(
            # Given no list, Typer expands wildcards on Windows, where the shell does not.
            arguments if words else ["--help"],
            prog_name=_PROGRAM,
            standalone_mode=False,
            obj=shlex.join([_PROGRAM, *words]),
        )
    )
