"""An image of a crystal face, and the limits on its size."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..model.units import LENGTH_UNITS, unit_name

FILE_BYTES = 256 * 2**20
MATRIX_BYTES = 128 * 2**20  # of a text matrix
SIDES = 48, 4096  # the fewest and the most pixels along a side

Length = tuple[float, str]  # a number, and its unit as the file spells it
# The lengths that a case has no name for, in one that it has.
OTHER_UNITS = {"pm": (1e-3, "nm"), "cm": (1e-2, "m"), "inch": (0.0254, "m")}


@dataclass(frozen=True, eq=False)
class Scan:
    """`values[row, column]` from the top left, with nan where there is no data.

    pixel: the width and the height of a pixel in `unit`, if they are known.
    value_unit: that of the values, if the file says that they are lengths.
    colours: for a picture, its red, green and blue from 0 to 255. Its values are then in no unit.
    uncalibrated: what the values are, if they cannot be heights in any unit: "grey levels", "in V".
    channel: the title of the image, if the file gives one.
    unscaled_aspect: a pixel's height over its width, where its size is not known.
    scars: where the values are interpolated, once scars have been removed.
    notes: what the user should know of how the file was read.
    """

    values: Array
    pixel: tuple[float, float] | None = None
    unit: str = ""
    value_unit: str = ""
    colours: Array | None = None
    uncalibrated: str = ""
    channel: str = ""
    unscaled_aspect: float = 1.0
    scars: Array | None = None
    notes: tuple[str, ...] = ()

    @property
    def aspect(self) -> float:
        """A pixel's height over its width."""
        return self.pixel[1] / self.pixel[0] if self.pixel else self.unscaled_aspect

    @property
    def scarred(self) -> float:
        """The share of the pixels on which scars were removed."""
        return 0.0 if self.scars is None else float(self.scars.mean())

    def to_plane(self, column: float, row: float) -> Array:
        """The point (x, y) in pixel widths from the bottom left corner, with y upwards."""
        return np.array([column + 0.5, (len(self.values) - row - 0.5) * self.aspect])

    def to_pixel(self, point: Array) -> tuple[float, float]:
        """The column and row of a point (x, y). The middle of the top left pixel is (0, 0)."""
        return float(point[0] - 0.5), float(len(self.values) - 0.5 - point[1] / self.aspect)

    @property
    def extent(self) -> Array:
        """The width and height in pixel widths."""
        rows, columns = self.values.shape
        return np.array([columns, rows * self.aspect])


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuse what is not a matrix within the limits. Readers call this before they decode."""
    if len(shape) != 2:
        raise InputError(f"expected rows and columns of values, not an array of shape {shape}")
    size = f"{shape[1]} × {shape[0]} pixels"
    if max(shape) > SIDES[1]:
        raise InputError(f"{size} exceed the limit of {SIDES[1]} a side; crop or shrink the image")
    if min(shape) < SIDES[0]:
        raise InputError(f"{size} are too few to show a hillock; a side needs {SIDES[0]}")


def as_values(array: Array) -> Array:
    """A checked copy in double precision, with nan for all that is not finite."""
    check_shape(array.shape)
    if array.dtype.kind not in "buif":
        raise InputError(f"expected real numbers, not values of type {array.dtype}")
    with np.errstate(invalid="ignore", over="ignore"):
        values = np.array(np.ma.filled(array.astype(float), np.nan))
    values[~np.isfinite(values)] = np.nan
    return values


def known_unit(text: str) -> str:
    """The name that a case has for this unit of length, or "" if it has none."""
    name = unit_name(text.strip())
    return name if name in LENGTH_UNITS else ""


def as_length(unit: str) -> Length | None:
    """One of this unit in a unit that a case knows. None if it is no length."""
    name = unit_name(unit.strip("()[] \t").lower())
    return (1.0, name) if name in LENGTH_UNITS else OTHER_UNITS.get(name)
