"""One small map, written as each program writes it."""

import h5py
import numpy as np
import pandas as pd
import pytest

from thermospec import InputError
from thermospec.data.readers.measured import reader
from thermospec.data.readers.measured.reader import read_measured

L_EDGES, E_EDGES = np.linspace(-1, 0, 5), np.linspace(0, 6, 4)
L_AXIS, E_AXIS = ((each[1:] + each[:-1]) / 2 for each in (L_EDGES, E_EDGES))
L, E = np.meshgrid(L_AXIS, E_AXIS, indexing="ij")
VALUE = np.where(np.arange(12).reshape(4, 3) == 4, np.nan, 10 * L + E)
ERROR = 0.5 + E / 4
ORDER = ["L", "E", "intensity", "error"]


def rows(*columns, separator=" "):
    return "".join(
        separator.join(f"{each:g}" for each in row) + "\n"
        for row in zip(*map(np.ravel, columns), strict=True)
    )


def marked(value, error):
    return np.nan_to_num(VALUE, nan=value), np.where(np.isnan(VALUE), error, ERROR)


def block(values):
    return "".join(f"{each:10.3e}" for each in values) + "\n"


def spe(x, y):
    spectra = (
        f"### S\n{block(value)}### Errors\n{block(error)}"
        for value, error in zip(*marked(-1e20, -1), strict=True)
    )
    return f"    4    3\n### [0,0,L]\n{block(x)}### E (meV)\n{block(y)}" + "".join(spectra)


FILES = {
    "Horace": (rows(L, E, *marked(-1e30, 0)), ORDER),
    "zeros": (rows(L, E, *marked(0, 0)), ORDER),
    "iexy": (rows(*marked(-1e20, -1), E, L), ["intensity", "error", "E", "L"]),
    "Shiver": ("# Intensity Error [0,0,L] DeltaE\n# shape: 4x3\n" + rows(VALUE, ERROR, L, E), None),
    "spreadsheet": (
        "My map\nE (µeV);L (r.l.u.);I;dI\n"
        + rows(1000 * E, L, VALUE, ERROR, separator=";").replace(".", ",").replace("nan", ""),
        None,
    ),
    "MSlice": (
        '# MSlice Slice of workspace "a"\n# (Energy Transfer (meV)) (L) (Signal) (Error)\n'
        + rows(*np.meshgrid(np.linspace(0, 6, 3), np.linspace(-1, 0, 4)), VALUE, ERROR),
        None,
    ),
    "xyie": (
        "4 3\n \n" + "\n".join([rows(L_AXIS), rows(E_AXIS), *(rows(*each) for each in marked(-1e20, -1))]),
        ORDER,
    ),
    "spe of DAVE": (spe([*L_AXIS, 0], [*E_AXIS, 0]), None),
    "spe with edges": (spe(L_EDGES, E_EDGES), None),
}


def read(tmp_path, text, columns=None, is_bulk=False):
    (tmp_path / "data.mat").write_text(text, encoding="utf-8")
    return read_measured(tmp_path / "data.mat", columns, is_bulk)


def assert_is_the_map(data):
    table = pd.DataFrame(data.columns).sort_values(["L", "E"])
    np.testing.assert_allclose(table[["L", "E", "value"]].T, np.reshape([L, E, VALUE], (3, -1)), atol=1e-5)
    np.testing.assert_allclose(table.dropna().error, ERROR[~np.isnan(VALUE)])
    assert not data.warnings


@pytest.mark.parametrize("program", FILES)
def test_text(tmp_path, program):
    assert_is_the_map(read(tmp_path, *FILES[program]))


def test_a_mantid_histogram(tmp_path):
    with h5py.File(tmp_path / "cut.nxs", "w") as file:
        group = file.create_group("MDHistoWorkspace/data")
        for n, (name, edges) in enumerate(
            {"[H,0,0]": [0.9, 1.1], "[0,0,L]": L_EDGES, "DeltaE": E_EDGES}.items()
        ):
            group.create_dataset(f"D{n}", data=edges).attrs["long_name"] = np.bytes_(name)
        for name, values in {
            "signal": np.nan_to_num(VALUE),
            "errors_squared": ERROR**2,
            "mask": np.isnan(VALUE),
        }.items():
            group[name] = values[None].T
    assert_is_the_map(data := read_measured(tmp_path / "cut.nxs", None, False))
    assert set(data.edges["H"][1]) == {1.1} and set(data.edges["E"][0]) == {0, 2, 4}


def test_a_cut_of_mslice_knows_its_integration(tmp_path):
    head = '# MSlice Cut of workspace "a"\n# Cut axis: DeltaE,0.0,6.0,2.0,meV\n'
    head += "# Integration axis: |Q|,0.7,0.9,0.0\n"
    data = read(tmp_path, head + rows([0, 3, 6], [1, 2, 3], [1, 1, 1]))
    np.testing.assert_allclose([data.columns["E"], *data.edges["Q"]], [E_AXIS, [0.7] * 3, [0.9] * 3])


@pytest.mark.parametrize(
    "head",
    [
        "# scan = 2\n# col_headers = \n#   Pt.    h    k    l    e    m1    detector    monitor\n",
        "RRRRRRRR\n 1 2 3\nPARAM: DM= 3.355, DA= 3.355\nDATA_:\n PNT   QH   QK   QL   EN   M2   CNTS   M1\n",
    ],
)
def test_triple_axis_counts_are_normalised(tmp_path, head):
    data = read(
        tmp_path,
        head
        + rows([1, 2, 3], [0] * 3, [0] * 3, [0.5] * 3, [4.5, 5, 6], [7] * 3, [100, 400, 25], [10, 20, 10])
        + "# done\n",
    )
    np.testing.assert_allclose(
        [data.columns[name] for name in ("E", "value", "error")], [[4.5, 5, 6], [100, 200, 25], [10, 10, 5]]
    )
    assert not data.binned


def test_bulk_data_take_their_units_from_the_header(tmp_path):
    data = read(
        tmp_path, "Magnetic Field (Oe),Moment remark,M (emu/mol)\n1000,a,0.5\n2000,b,0.9\n", is_bulk=True
    )
    assert data.unit == "emu/mol" and data.columns["B"].tolist() == [0.1, 0.2] and "error" not in data.columns


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (FILES["Horace"][0], None, "Which is which"),
        (FILES["xyie"][0], None, "Which is which"),
        ("L E I spread\n" + FILES["Horace"][0], None, "Which is which"),
        (FILES["iexy"][0], ORDER, "line 1, column 4: the error -0.875 is negative"),
        (rows(*marked(-1e20, -1), E, E), ORDER, "line 5, column 1: -1e.20 marks an empty bin"),
        (FILES["Shiver"][0], ORDER, "contradicts line 1"),
        (FILES["Horace"][0], ORDER[1:], "names 3, but the file has 4"),
        (FILES["Horace"][0], ["L", "E", "counts", "error"], "unknown name 'counts'"),
        (FILES["Horace"][0].replace("-7.75", "-7.7.5"), ORDER, "line 1, column 3"),
        ("L(1/Å) E I error\n" + FILES["Horace"][0], None, "not in r.l.u."),
        (FILES["xyie"][0][:-12], ORDER, "announces 4 x 3 bins"),
        (FILES["spe with edges"][0].replace("[0,0,L]", "Phi Grid"), None, "no cut or map"),
    ],
)
def test_refusals(tmp_path, text, columns, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, columns)


@pytest.mark.parametrize(("separator", "mark"), [(" ", "."), (",", "."), (";", ",")])
def test_a_long_file_gives_the_same_numbers_and_names_a_bad_line(tmp_path, separator, mark):
    numbers = np.random.default_rng(0).uniform(1, 2, (4, 6000)).round(4)
    lines = rows(*numbers, separator=separator).replace(".", mark).splitlines()
    lines.insert(2000, "")
    np.testing.assert_array_equal(list(read(tmp_path, "\n".join(lines), ORDER).columns.values()), numbers)
    for cells, message in (
        ("1 1 1 -1", "line 3001, column 4"),
        ("1 1 x1 1", "line 3001, column 3"),
        ("1 1 1", "line 3001"),
    ):
        with pytest.raises(InputError, match=message):
            read(tmp_path, "\n".join([*lines[:3000], cells.replace(" ", separator), *lines[3000:]]), ORDER)


def test_too_many_bins(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "MOST_BINS", 11)
    with pytest.raises(InputError, match="over 11 bins"):
        read(tmp_path, *FILES["Horace"])
