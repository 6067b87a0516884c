from typing import NamedTuple

import numpy as np
import pytest

from simpeg_wavelet.cli import main
from simpeg_wavelet.plot import report


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def error(self, status=1):
        """The one line that a failed run ends with."""
        errors = [line for line in self.err.splitlines() if line.startswith("error: ")]
        assert (self.status, errors) == (status, self.err.splitlines()[-1:])
        assert "Traceback" not in self.err
        assert "unexpected" not in errors[0]
        return errors[0]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(report, "_DPI", 50)

    def run(line, *more):
        return Outcome(main([*line.split(), *map(str, more)]), *capsys.readouterr())

    return run


@pytest.fixture
def no_pictures(monkeypatch):
    """Skip the drawing, which takes most of a small run's time."""
    monkeypatch.setattr(report.Report, "save", lambda *_: None)


@pytest.fixture
def write_survey(tmp_path):
    """Write synthetic readings over 1 m of 100 mS/m on 10 mS/m, from McNeill's formulas."""

    def write(count=6, noise=0.0, name="survey.csv"):
        columns = {"x": np.arange(count), "y": np.zeros(count)}
        for spacing in (0.5, 1, 2, 4):
            root = np.hypot(2 / spacing, 1)
            for orientation, below in (("HCP", 1 / root), ("VCP", root - 2 / spacing)):
                scatter = np.random.default_rng(len(columns)).normal(1, noise, count)
                columns[f"{orientation}{spacing}f1000h0"] = (100 - 90 * below) * scatter
        table = np.column_stack(list(columns.values()))
        np.savetxt(tmp_path / name, table, "%.3f", ",", header=",".join(columns), comments="")
        return tmp_path / name

    return write
