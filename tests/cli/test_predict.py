import numpy as np
import pandas as pd
import pytest

import thermospec as ts
from thermospec.cli import main

T = 0.2 * np.arange(31)
RATE = 0.3


def lorentzian(omega, centre):
    return 2 * RATE / (RATE**2 + (omega - centre) ** 2)


@pytest.fixture
def series(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = np.exp(-(RATE + 1j) * T)
    np.savetxt("line.dat", np.column_stack([T, values.real, values.imag]), header="t re im")
    return tmp_path / "line.dat"


def test_a_band_of_damped_modes_from_one_side_of_the_source(tmp_path, capsys):
    k, x = 2 * np.pi * np.arange(64) / 64, np.arange(20)
    values = np.fft.ifft(np.exp(-(RATE + 1j * (2 + np.cos(k))) * T[:, None]))[:, x]
    np.savez(tmp_path / "band.npz", t=T, x=x, C=values)
    folder = tmp_path / "my results"
    flags = ["--mirror", "--k=pi/3", "--omega=-1,5,121", "--p", "4", "--epsilon", "1e-12", "-o", str(folder)]
    assert main(["predict", str(tmp_path / "band.npz"), *flags]) == 0

    assert "39 sites, x = -19 to 19" in capsys.readouterr().out
    table = pd.read_csv(folder / "line_shapes.csv")
    np.testing.assert_allclose(table.k, np.pi / 3)
    # Sampling at dt adds RATE * dt^2 / 6 = 0.002 to a Lorentzian's tails.
    np.testing.assert_allclose(table.value, lorentzian(table.omega, 2.5), atol=0.003)
    assert ts.load(folder / "spectrum.h5").k.size > 100
    changes = pd.read_csv(folder / "robustness.csv")
    assert changes.variant.nunique() == 5 and changes.change.max() < 1e-5
    for figure in ("line_shapes", "map", "roots", "robustness"):
        assert (folder / f"{figure}.png").read_bytes().startswith(b"\x89PNG")
        assert (folder / f"{figure}.pdf").read_bytes().startswith(b"%PDF")


def test_a_single_series_needs_no_flag_and_a_rerun_leaves_nothing_stale(series):
    assert main(["predict", "line.dat"]) == 0
    folder = series.parent / "line_spectrum"
    spectrum = ts.load(folder / "spectrum.h5")
    np.testing.assert_allclose(spectrum.values[0], lorentzian(spectrum.omega, 1), atol=0.01)
    assert spectrum.error is not None
    assert (folder / "roots.png").exists() and not (folder / "map.png").exists()

    (folder / "notes.txt").write_text("mine")
    assert main(["predict", "line.dat", "--method", "parzen", "--no-figures"]) == 0
    left = {path.name for path in folder.iterdir()}
    assert left == {"spectrum.h5", "correlation.h5", "line_shapes.csv", "notes.txt"}


@pytest.mark.parametrize(
    ("factor", "flags"),
    [(-1j, ["--prefactor", "i"]), (1j, ["--prefactor", "-i"]), (-np.pi, ["--prefactor", "-1/pi"])],
)
def test_a_prefactor_turns_a_greens_function_into_the_spectrum(series, capsys, factor, flags):
    np.savez("g.npz", t=T, G=factor * np.exp(-(RATE + 1j) * T))
    assert main(["predict", "g.npz", "--no-figures", *flags]) == 0
    spectrum = ts.load("g_spectrum/spectrum.h5")
    np.testing.assert_allclose(spectrum.values[0], lorentzian(spectrum.omega, 1), atol=0.01)
    assert "--prefactor" not in capsys.readouterr().err


@pytest.mark.parametrize("method", ["best", "linear_prediction"])
@pytest.mark.parametrize(("time", "size"), [(1e-15, 1e-46), (1e20, 1e40)])
def test_the_spectrum_does_not_depend_on_the_units(series, method, time, size):
    np.savez("c.npz", t=time * T, C=size * np.exp(-(RATE + 1j) * T))
    assert main(["predict", "c.npz", "--no-figures", "--method", method]) == 0
    spectrum = ts.load("c_spectrum/spectrum.h5")
    exact = lorentzian(time * spectrum.omega, 1)
    np.testing.assert_allclose(spectrum.values[0] / (time * size), exact, atol=0.01)


def test_the_input_is_never_overwritten(series, capsys):
    assert main(["predict", "line.dat", "--no-figures", "-o", "out"]) == 0
    correlation = series.parent / "out/correlation.h5"
    before = correlation.read_bytes()
    (series.parent / "link").symlink_to(correlation)
    assert main(["predict", "link", "--t-obs", "3", "-o", "out"]) == 2
    assert "is the input" in capsys.readouterr().err
    assert correlation.read_bytes() == before


def test_a_file_of_the_user_is_never_overwritten(series, capsys):
    (series.parent / "map.png").write_text("mine")
    assert main(["predict", "line.dat", "-o", "."]) == 2
    assert "not from an earlier" in capsys.readouterr().err
    assert (series.parent / "map.png").read_text() == "mine"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--dt", "0"], "--dt must be greater than 0"),
        (["--epsilon", "1,5e-7"], "--epsilon: '1,5e-7' is not a number"),
        (["--omega", "3,1,10"], "MIN < MAX"),
        (["--omega", "0,1,1e9"], "POINTS must be at most"),
        (["--prefactor", "0"], "--prefactor must not be 0"),
        (["--prefactor", "i/2pi"], "--prefactor: 'i/2pi' is not a number"),
        (["--k", "pi"], "does not apply to a single series"),
        (["--p", "500"], "too large for the data"),
        (["--method", "parsen"], "did you mean 'parzen'"),
        (["-o", "line.dat"], "not a folder"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(series, capsys, flags, message):
    assert main(["predict", "line.dat", *flags]) == 2
    assert message in capsys.readouterr().err
    assert list(series.parent.iterdir()) == [series]
