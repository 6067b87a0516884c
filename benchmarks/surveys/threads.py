"""How the time of `invert` grows with the soundings, and falls with the threads."""

from functools import partial

import simpeg_wavelet as sw

from ..timing import duration, paired_seconds, table
from .inversion_speed import survey

SIZES = (1_500, 15_000, 45_000)


def row(count):
    readings = survey(count)[0]
    one, two = paired_seconds(*(partial(sw.invert, readings, workers=n) for n in (1, 2)))
    return [f"{count:,}", duration(one), duration(two), f"{one / two:.2f}×"]


def measure():
    header = ["Soundings", "One thread", "Two threads", "Speed-up"]
    return (
        "## Threads\n\n"
        "The median wall-clock time of five runs of `invert` with its defaults, on the synthetic "
        "soundings of the first section. Before the threads start, one thread estimates the "
        "survey's biases and errors from a sample, so a small survey gains less.\n\n"
        + table(header, map(row, SIZES))
    )


if __name__ == "__main__":
    print(measure())
