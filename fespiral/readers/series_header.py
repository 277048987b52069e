"""Which columns of a table hold the force, the speed and its error, going by their names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..errors import InputError, warn
from .cells import Row, is_number
from .header import Header, titles_in
from .labels import key, read_label
from .reading import title

FORCES = ("force", "f", "driving_force", "supersaturation", "sigma", "σ")
ERRORS = (  # of several, the first counts
    *("error", "err", "uncertainty", "standard_error", "std_error", "std_err", "sem", "se"),
    *("sd", "std", "stdev", "std_dev", "standard_deviation", "y_error", "y_err", "±", "+/-"),
)
RELATIVE = ("relative_error", "rel_error", "rel_err", "relative_uncertainty", "rsd")


@dataclass(frozen=True)
class Request:
    """What is wanted of a table.

    Attributes:
        speeds: the usual names of the speeds' column.
        options: for each role that is wanted, and for the decimal mark, how the user gives it.
        columns: the names that the user gave, by role. An empty one leaves the role out.
        rows: the user wants only those with these values in these columns.
    """

    speeds: Sequence[str]
    options: Mapping[str, str]
    columns: Mapping[str, str] = field(default_factory=dict)
    rows: Mapping[str, object] = field(default_factory=dict)
    decimal: str | None = None

    def names(self, role: str) -> Sequence[str]:
        usual = FORCES if role == "force" else self.speeds
        return [self.columns[role]] if role in self.columns else usual


def read_header(request: Request, row: Row, delimiter: str) -> Header | None:
    """None unless the row names a force and a speed. `choose_columns` settles which they are."""
    if row.numbers == len(row.cells):
        return None
    titles = titles_in(row, delimiter)
    forces, speeds = (_all_named(titles, request.names(role)) for role in ("force", "speed"))
    pairs = ([force, speed] for speed in speeds for force in forces if force != speed)
    columns = next(pairs, None)
    return Header(row.line, len(titles), columns, titles=titles) if columns else None


def choose_columns(request: Request, header: Header, first: Row) -> dict[str, int]:
    """The column in each role. Asks where two could be it. `first` is a row of data."""
    titles = header.titles
    if not titles:
        return {"force": 0, "speed": 1}

    def only(role: str, found: Sequence[int]) -> int:
        if len(found) == 1:
            return found[0]
        alike = len({titles[column] for column in found}) < len(found)
        advice = "rename one" if alike else f"say which with {request.options[role]}"
        rivals = " or ".join(title(titles, column) for column in found)
        raise InputError(f"line {header.line}: the {role} could be {rivals}; {advice}")

    speed = only("speed", _first_named(titles, request.names("speed")))
    errors = _errors(request, titles, speed) if "error" in request.options else []
    if "force" in request.columns:
        forces = _first_named(titles, request.names("force"))
    else:
        forces = [column for column in _all_named(titles, FORCES) if column not in (speed, *errors)]
        if forces[:1] > [speed] and read_label(titles[forces[0]]).name in ("sigma", "σ"):
            # After the speeds, that is also a name for their error.
            forces += [k for k in range(speed) if titles[k] and is_number(first.cell(k))]
    if not forces or speed in forces or ({speed, *forces} & {*errors}):
        raise InputError(f"line {header.line}: one column cannot have two roles")
    force = only("force", sorted(forces))
    if not errors:
        return {"force": force, "speed": speed}
    error = only("error", errors)
    if "error" not in request.columns and force == error - 1 < speed:
        warn(
            f"{title(titles, error)} follows the force, but is read as the speed's error; "
            f"to confirm or change that, use {request.options['error']}"
        )
    return {"force": force, "speed": speed, "error": error}


def named_column(titles: Sequence[str], name: str) -> int:
    """The one that the user means."""
    if len(found := _first_named(titles, [name])) != 1:
        listed = ", ".join(title(titles, column) for column in range(len(titles)))
        raise InputError(f"expected one column called {name}; it has {listed or 'no header'}")
    return found[0]


def is_relative(text: str) -> bool:
    return bool(_first_named([text], RELATIVE))


def _errors(request: Request, titles: Sequence[str], speed: int) -> list[int]:
    """An error that names the speed, such as v_err, goes before one that does not."""
    if "error" in request.columns:
        return [named_column(titles, name)] if (name := request.columns["error"]) else []
    own = read_label(titles[speed]).name
    forms = ("{1} {0}", "{0} {1}", "{0} of {1}", "{0}")
    names = [form.format(name, own) for form in forms for name in ERRORS + RELATIVE]
    return [column for column in _first_named(titles, [*names, f"δ{own}"]) if column != speed]


def _all_named(titles: Sequence[str], names: Sequence[str]) -> list[int]:
    """Those with any of the names, whatever their titles say besides."""
    keys = tuple(filter(None, map(key, names)))
    return [
        column
        for column, text in enumerate(titles)
        if key(text).lstrip("%").startswith(keys)  # which spares most tables the loading of Pint
        and (key(text) in keys or key(read_label(text).name) in keys)
    ]


def _first_named(titles: Sequence[str], names: Sequence[str]) -> list[int]:
    """Those with the first of the names that any has. A title that is only that name goes first."""
    for name in names:
        if found := _all_named(titles, [name]):
            return [column for column in found if key(titles[column]) == key(name)] or found
    return []
