"""A train of steps on a periodic face: its speed, its terraces, and how far it has bunched."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..arrays import Array, ranges
from ..model.topology import Torus

LINES = 64  # across the train, on which its terraces are measured


def step_speeds(
    rate: float | None, uncertainty: float | None, terrace: float | None, free: float | None
) -> dict[str, float | None]:
    """From the growth rate: the face rises by one step while each step crosses a mean terrace."""
    speed, error = (each and terrace and each * terrace for each in (rate, uncertainty))
    return {
        "step_speed": speed,
        "step_speed_uncertainty": error,
        "free_step_speed": free,
        "relative_step_speed": speed / free if free and speed is not None else None,
        "terrace_width": terrace,
    }


def terrace_widths(layers: Sequence[Array], torus: Torus) -> Array:
    """The widths [line, terrace] along the mean normal, from each layer's `curves.segments`.

    The lines run along x or y, and each crosses all steps of a period. A terrace keeps its column
    from line to line. If a step overhangs, a line meets a terrace in several parts, which add up.
    """
    axis = int(np.abs(torus.slope).argmax())
    count, sense = abs(torus.steps[axis]), np.sign(torus.steps[axis])
    pieces = np.vstack([_endless(each, torus) for each in layers])
    along, across = (((pieces - torus.bounds[0]) / torus.size)[..., i] for i in (axis, 1 - axis))

    places = across * LINES - 0.5031  # the lines lie at its whole values, which no lattice hits
    first, last = np.ceil(np.sort(places, axis=1)).astype(int).T
    piece, line = ranges(first, last - first)
    share = (line - places[piece, 0]) / np.diff(places)[piece, 0]
    met = along[piece, 0] + share * np.diff(along)[piece, 0]
    # A step advances to its left, and that is the way down.
    down = sense * (2 * axis - 1) * np.sign(np.diff(places)[piece, 0])

    # The steps that cross the rectangle's side tell on which terrace each line starts.
    at_side = np.abs(along) < 1e-9
    leaving = at_side[:, 0] * 1.0 - at_side[:, 1]
    passed = np.where(at_side[:, 0], places[:, 0], places[:, 1]) < np.arange(LINES)[:, None]
    starts = sense * (1 - 2 * axis) * (passed @ leaving)

    widths = np.zeros((LINES, count))
    for k in range(LINES):
        order = np.flatnonzero(line == k)[np.argsort(met[line == k])]
        terraces = starts[k] + np.cumsum(np.append(0, down[order]))
        np.add.at(widths[k], terraces.astype(int) % count, np.diff([0, *met[order], 1]))
    return widths * count * torus.terrace


def bunch_size(widths: Array) -> float:
    """⟨w²⟩ / ⟨w⟩². It is 1 for an even train, and n if all steps go in tight bunches of n."""
    return float(np.mean(widths**2) / np.mean(widths) ** 2)


def _endless(pieces: Array, torus: Torus) -> Array:
    """The pieces of the steps that go around the torus, unlike those of islands and pits."""
    starts, ends = pieces.swapaxes(0, 1)
    copies, whose = torus.copies(starts, 1e-6 * torus.size.min())
    following = whose[KDTree(copies).query(ends)[1]]
    links = np.ones(len(pieces)), (np.arange(len(pieces)), following)
    steps = connected_components(coo_array(links, (len(pieces),) * 2), directed=False)[1]
    ways = np.transpose([np.bincount(steps, each) for each in (ends - starts).T])
    return pieces[torus.periods(ways).any(axis=1)[steps]]
