"""The columns and units of tables of speeds, and what is said of them."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fespiral import FespiralWarning, InputError
from fespiral.jobs.curve import OPTIONS
from fespiral.readers.reading import listening
from fespiral.readers.series_file import read_series
from fespiral.readers.series_header import Request

from .cases import small

pytestmark = pytest.mark.quick

ROWS = "\n1,2\n3,7\n"
THREE = "\n1,2,10\n3,7,20\n"


def read(text, name="t.csv", **options):
    """In nm/s."""
    if text:
        Path(name).write_text(text, encoding="utf-8")
    return read_series(Path(name), Request(("speed", "v"), OPTIONS, **options), ("nm", "s"))


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        ("v [mm/h]", 1e6 / 3600),
        ("v / Å·min⁻¹", 0.1 / 60),
        ("v/(10^-6 cm s^-1)", 10),
        ("v (10⁻⁸ m/s)", 10),
        ("v (1e-3 mm s–1)", 1e3),
        ("Speed in microns per day", 1e3 / 86400),
        ("speed_um_per_min", 1e3 / 60),
        ("speed..um.s.", 1e3),
        ("SPEED (NM/SEC)", 1),
        ("speed (mm/yr)", 1e6 / 365.25 / 86400),
        (r"\i(v) (\g(m)m s\+(-1))", 1e3),
        (r"$v$ ($\mu\mathrm{m}\;\mathrm{s}^{-1}$)", 1e3),
        (r"v (\si{\micro\meter\per\second})", 1e3),
        (r"v ($\mu$m/s)", 1e3),
        ("v\n,(pm/ms)", 1),
        ("v\n#,µm/s", 1e3),
    ],
)
def test_units_are_read_as_people_origin_and_latex_spell_them(title, factor):
    np.testing.assert_allclose(read(f"f,{title}{ROWS}").speeds, [2 * factor, 7 * factor])


@pytest.mark.parametrize(
    ("text", "errors"),
    [
        ("f,v,Std. Dev." + THREE, [10, 20]),
        ("f,v,% error" + THREE, [0.2, 1.4]),
        ("f,v,relative error" + THREE, [20, 140]),
        ("f,v (nm/s),v_err (Å/s)" + THREE, [1, 2]),
        ("f,v (Å/s),±" + THREE, [1, 2]),
        ("f,v,SE\n1,2,10%\n3,7,20%\n", [0.2, 1.4]),
    ],
)
def test_errors_under_their_usual_names_and_in_per_cent(text, errors):
    np.testing.assert_allclose(read(text).errors, errors)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f,v (mm/s) × 10³" + ROWS, "has a factor"),
        ("f,v*1000 (mm/s)" + ROWS, "has a factor"),
        ("f,v (ML/s)" + ROWS, "no known unit"),
        ("f,v (?m/s)" + ROWS, "no known unit"),
        ("f,v (nm/s**9**9**9)" + ROWS, "no known unit"),
        ("f,v,units\n1,2,nm/s\n3,7,mm/s\n", "use one"),
        ("σ,v,F (pN)" + THREE, 'could be "σ" or "F .pN."; say which with --columns force'),
        ("c,v,sigma" + THREE, 'could be "c" or "sigma"'),
        ("f,v,f.1" + THREE, 'could be "f" or "f.1"'),
        ("f\tv\n1\t2,500\n", 'add --decimal ","'),
        ("f,v\n1,1e99\n", "line 2 has a number beyond"),
    ],
)
def test_a_doubtful_header_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f,v (nm/s) (second run)" + ROWS, 'marked "second run"'),
        ("f,v\n,nm/s\n,left side" + ROWS, 'marked "left side"'),
        ("# all speeds in mm/s\nf,v" + ROWS, "line 1 has a unit of speed"),
        ("f x 10^3,v" + ROWS, "the number as it stands"),
        ("f,sd,v\n1,5,2\n3,5,7\n", "follows the force"),
    ],
)
def test_what_a_header_leaves_unexplained_is_warned_of(text, message):
    with pytest.warns(FespiralWarning, match=message):
        assert read(text).speeds.tolist() == [2, 7]


def test_the_reading_names_each_column_and_what_is_left_out():
    text = "pH,f,v,unit,note\n7,0.3,2,Å/s,a\n7.0,0.30000001,4,Å/s,b\n7,1,--,,c\n8,2,9,Å/s,d\n"
    with listening((heard := []).append):
        series = read(text, rows={"pH": 7})
    assert series.forces.tolist() == [0.3, 0.3] and series.speeds == pytest.approx([0.2, 0.4])
    assert list(map(str, heard)) == [
        't.csv, 2 rows: force is "f" as it stands; speed is "v" in å/s, converted to nm/s. '
        'Left out: "note", rows without a speed (1).'
    ]


def test_a_workbook_is_read_as_it_is_shown():
    book = openpyxl.Workbook()
    book.active.append(["Notes on the runs"])
    sheet = book.create_sheet("Run 1")
    for row in (["Calcite"], [], ["σ", "v\n(µm/s)", "error"], [1, 2.125, 0.04], [3, "7", 0.1]):
        sheet.append(row)
    sheet["C4"].number_format = sheet["C5"].number_format = "0%"
    book.save("t.xlsx")
    np.testing.assert_allclose(read("", "t.xlsx"), [[1, 3], [2125, 7000], [85, 700]])
    book.copy_worksheet(sheet)["A5"] = 4
    book.save("t.xlsx")
    with pytest.raises(InputError, match="choose one, as in t.xlsx#Run 1"):
        read("", "t.xlsx")
    assert read("", "t.xlsx#Run 1 Copy").forces.tolist() == [1, 4]
    with pytest.raises(InputError, match="no .xlsx workbook"):
        read("f,v" + ROWS, "t.xlsx")


def test_a_table_of_stoppers_has_no_multiplicities_and_no_radii():
    Path("t.csv").write_text("x,y,signal,m,radius\n5,1,40,0.5,1\n-4,6,45,0,2\n")
    with pytest.warns(FespiralWarning, match="the column radius is left out"):
        case = small({"stoppers": {"file": "t.csv", "radius": 1.2}})
    assert case.tables["stoppers"]["positions"] == [[5, 1], [-4, 6]]


PIECES = [*'fv01,; \t\n\n"#()/%^-\\$', "nm/s", "sd", "unit", "10^", "2.5", "f,v\n", "1,2\n"]


@settings(max_examples=100)
@given(st.lists(st.sampled_from(PIECES), min_size=1))
def test_any_table_gives_speeds_or_an_input_error(pieces):
    with suppress(InputError, FespiralWarning):
        assert np.isfinite(read("".join(pieces)).speeds).all()
