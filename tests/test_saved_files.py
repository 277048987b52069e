"""Files as editors, spreadsheets and ImageJ save them."""

from pathlib import Path

import numpy as np
import pytest

import fespiral

from .cases import SMALL, small, small_file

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
    ],
)
def test_layouts(text):
    centers = centers_from(text.encode())
    np.testing.assert_array_equal(centers.positions, [[-1.5, 2.25], [3, -4.5]])
    np.testing.assert_array_equal(centers.multiplicities, [1, -2])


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
    ],
)
def test_an_ambiguous_or_broken_table_is_refused(text, message):
    with pytest.raises(fespiral.InputError, match=message):
        centers_from(text.encode())


def test_pixels_can_be_scaled_and_flipped():
    centers = centers_from(b"X,Y\n100,50\n", scale=[0.1, -0.1], offset=[-12, 12])
    np.testing.assert_allclose(centers.positions, [[-2, 7]])
