"""Files as editors, spreadsheets, ImageJ, napari, R, NumPy and pandas save them."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fespiral
from fespiral.readers.center_file import read_centers

from .cases import SMALL, small, small_file

pytestmark = pytest.mark.quick

CLEAN = "x,y,multiplicity\n-1.5,2.25,1\n3,-4.5,-2\n"


def centers_from(data, **options):
    Path("mes données").mkdir(exist_ok=True)
    Path("mes données/les centres.csv").write_bytes(data)
    return small({"centers": [{"file": "mes données\\les centres.csv", **options}]}).centers


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    Path("cas d'été.toml").write_bytes(
        f"# 5 µm, 90°\n{SMALL}".replace("\n", newline).encode(encoding)
    )
    assert fespiral.load_case("cas d'été.toml").tables == small().tables
    centers = centers_from(f"Échantillon\n{CLEAN}".replace("\n", newline).encode(encoding))
    np.testing.assert_array_equal(centers.positions, [[-1.5, 2.25], [3, -4.5]])


def test_keys_in_another_letter_case():
    name = small_file("loud.toml", SMALL.replace("[law]", "[Law]").replace("velocity", "VELOCITY"))
    assert fespiral.load_case(name).tables == small().tables


@pytest.mark.parametrize(
    "text",
    [
        "X;Y;Multiplicity\n-1,5;2,25;1\n3;-4,5;-2\n",
        'x,y,multiplicity\n"-1,5","2,25",1\n3,"-4,5",-2\n',
        "Sample 4, 12 May\n\nx,y,multiplicity\n,,\n-1.5,2.25,1\n\n3,-4.5,-2.0\n,,\n",
        " ,Area,X,Y,Multiplicity\n1,0,-1.500,2.250,1\n2,0,3.000,-4.500,-2\n",
        "m\ty (µm)\tx (µm)\n+1\t2.25\t\N{MINUS SIGN}1.5\n-2\t-4.5\t3\n",
        "-1.5 2.25 1\n3 -4.5 -2",
        "# x y m\n-1.5 2.25 1\n3 -4.5 -2",
        "x m y m m\n-1.5 2.25 1\n3 -4.5 -2",
        "x (µm) y (µm) m\n-1.5 2.25 1\n3 -4.5 -2",
        ",0,1,2\n0,-1.5,2.25,1\n1,3.0,-4.5,-2\n",
        "id,x,y,m\n1,-1.5,2.25,1\n2,3,-4.5,-2\nTotal,1.5,-2.25,-1\n",
    ],
)
def test_layouts(text):
    centers = centers_from(text.encode())
    np.testing.assert_array_equal(centers.positions, [[-1.5, 2.25], [3, -4.5]])
    np.testing.assert_array_equal(centers.multiplicities, [1, -2])


POINTS = [[1.5, 7], [4, -2], [-8, 3.25]]
PLAIN = "1.5,7\n4,-2\n-8,3.25\n"
SPACED = PLAIN.replace(",", " ")
WITH_DEPTH = SPACED.replace("\n", " 0.5\n")
NUMBERED = "1,1.5,7\n2,4,-2\n3,-8,3.25\n"
LABELLED = " ,Label,X,Y\n1,,1.5,7\n2,,4,-2\n3,,-8,3.25\n"
TABLES = {
    "numpy": "# x y\n" + SPACED,
    "numpy, third column": "# x y z\n" + WITH_DEPTH,
    "numpy, commas in the header": "# x, y\n" + SPACED,
    "numpy, commas in the rows": "# x y\n" + PLAIN,
    "prose above the header": "# x and y of each pit\n# columns: x y z\n" + WITH_DEPTH,
    "units in brackets": "x [nm] y [nm] z [nm]\n" + WITH_DEPTH,
    "units after a slash": "x / µm  y / µm  z / nm\n" + WITH_DEPTH,
    "units as words": "x nm y nm depth in nm\n" + WITH_DEPTH,
    "units in the names": "x_um,y_um\n" + PLAIN,
    "units after a slash, commas": "x / µm,y / µm\n" + PLAIN,
    "units as R renames them": "x..um.,y..um.\n" + PLAIN,
    "units in a row": "x,y\nµm,µm\n" + PLAIN,
    "errors beside": "x_err,x_um,y_um\n" + NUMBERED,
    "title": "Pits on the second face\n" + PLAIN,
    "title, padded": "Run 12,\n,\n" + PLAIN,
    "title, spaces": "Pits of run 12\n" + SPACED,
    "declared": "sep=;\n1,5;7\n4;-2\n-8;3,25\n",
    "declared, header": "sep=:\nx:y\n" + PLAIN.replace(",", ":"),
    "napari": "index,axis-0,axis-1\n0,7,1.5\n1,-2,4\n2,3.25,-8\n",
    "napari, stack": "index,axis-0,axis-1,axis-2\n0,5,7,1.5\n1,5,-2,4\n2,5,3.25,-8\n",
    "write.table": '"x" "y"\n"a" 1.5 7\n"b" 4 -2\n"c" -8 3.25\n',
    "write.table, unquoted": "x y\n" + NUMBERED.replace(",", " "),
    "write.csv": '"","x","y"\n"1",1.5,7\n"2",4,-2\n"3",-8,3.25\n',
    "write.csv, unnamed": '"","V1","V2"\n"1",1.5,7\n"2",4,-2\n"3",-8,3.25\n',
    "pandas, unnamed": ",0,1\n0,1.5,7.0\n1,4.0,-2.0\n2,-8.0,3.25\n",
    "row numbers": NUMBERED,
    "summarize": LABELLED + "4,Mean,-0.833,2.750\n5,SD,6.331,4.521\n6,Min,-8,-2\n7,Max,4,7\n",
    "total": "n,x,y\n" + NUMBERED + "\nSumme:,-2.5,8.25\n",
    "total in x": "x,y\n" + PLAIN + "Total,8.25\n",
    "remark": "x,y,note\n1.5,7\n4,-2\n-8,3.25,faint\n",
    "kinds": "x,y,kind\n1.5,7,max\n4,-2,min\n-8,3.25,max\n",
}


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_tables_from_other_programs(text):
    centers = centers_from(text.encode())
    assert centers.positions.tolist() == POINTS and centers.multiplicities.tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n-2,0\n2,0\n0,0\n",
        "x,y\n0,0\n3,0\n0,3\n3,3\n",
        "name,x,y\nA,1,1\nB,5,3\nC,3,2\n",
        "x,y\n0,1\n2,5\n",
        "# a pair\n0,0,1\n1,0,-1\n",
    ],
)
def test_a_regular_pattern_is_not_taken_for_a_summary(text):
    assert len(centers_from(text.encode())) == text.count("\n") - 1


def test_a_last_row_that_is_the_mean_of_the_others_is_warned_of():
    with pytest.warns(fespiral.FespiralWarning, match="line 4 .* mean"):
        centers_from(f"{PLAIN}-0.83,2.75\n".encode())


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*'xym01,; \t\n\n"#(/.-', "sep=", "Mean", "1e999", "2.5", "x,y\n"]))
)
def test_any_table_gives_centers_or_an_input_error(pieces):
    Path("any.csv").write_text("".join(pieces))
    with suppress(fespiral.InputError, fespiral.FespiralWarning):
        positions, multiplicities = read_centers(Path("any.csv"))
        assert np.isfinite(positions).all() and multiplicities.all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;y\n1.234;2\n", "line 2: 1.234 is ambiguous"),
        ("x,y,multiplicity\n1,5,2,25,1\n", "line 2 has more cells than the header"),
        ("x,y,multiplicity\n1,2,0\n", "line 2: the multiplicity 0"),
        ("x,y,multiplicity\n1,,1\n", "line 2 has no value for y"),
        ("x,y\n=1+1,2\n", "not a plain number"),
        ("x,y\n# a remark\n#DIV/0!,2\n1,2\n", "line 3: x is '#DIV/0!'"),
        ("x,y,sign\n1,2,-1\n", "call it multiplicity"),
        ("a,b\n1,2\n", "expected a header"),
        ("1O,3\n1,2\n", "line 1: expected a header"),
        ("7,\n1,2\n", "line 1: expected a header"),
        ("0,1\n" + PLAIN, "line 1 may be a center, or the column numbers"),
        ("1 5 7\n2 4 -2\n3 8 3\n", "line 1: the first column may be x, or may count the rows"),
        ("0.0 5.0 7.0\n1.0 4.0 2.0\n", "may count the rows"),
        ("n,x,y\nA,1,1\nB,5,3\nM,3,2\n", "line 4 holds the mean"),
        ("4,5,70\n9,4,20\n", "may count the rows"),
        ("1,2,3,1\n2,4,5,1\n", "line 1 has 4 cells"),
        ("pit depth x y\n" + WITH_DEPTH, "line 2 has 3 cells, but the header on line 1 has 4"),
        ("x y\n" + WITH_DEPTH, "line 2 has more cells than the header"),
        ("x_um,y_nm\n" + PLAIN, "x is in um and y in nm"),
        ("x_um,x_px,y_um\n" + NUMBERED, "two columns are called x"),
        ("axis-0,axis-1,axis-2\n" + NUMBERED, "line 3 is in another slice"),
        (LABELLED + "4,Keskiarvo,-0.833,2.750\n", "line 5 holds the mean of the rows above"),
        ("n,x,y\n" + NUMBERED + "Yhteensä,1,1\n", "line 5 has 'Yhteensä' where"),
        ("n,x,y\n" + NUMBERED + ",-2.5,8.25\n", "line 5 holds the sum"),
        (LABELLED + "4,Max,9,9\n", "line 5 is labelled 'Max'"),
        ('x,y,note\n1,2,"deep\n3,4,flat\n', "a quote that is not closed"),
    ],
)
def test_an_ambiguous_or_broken_table_is_refused(text, message):
    with pytest.raises(fespiral.InputError, match=message):
        centers_from(text.encode())


def test_a_message_says_where_a_center_was_given():
    with pytest.raises(fespiral.InputError, match="center 2 of les centres.csv at .* outside"):
        centers_from(b"x,y\n1,1\n50,1\n")
    table = {"file": small_file("two.csv", "x,y\n1,1\n5,1\n")}
    with pytest.raises(fespiral.InputError, match=r"centers.1 at \(50, 0\)"):
        small({"centers": [table, {"position": [50, 0]}]})


def test_pixels_can_be_scaled_and_flipped():
    centers = centers_from(b"X,Y\n100,50\n", scale=[0.1, -0.1], offset=[-12, 12])
    np.testing.assert_allclose(centers.positions, [[-2, 7]])
