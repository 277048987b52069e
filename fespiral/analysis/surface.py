"""The terraced crystal surface in 3D, cut exactly along the steps."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, ranges
from .snapshot import Snapshot


@dataclass(frozen=True, eq=False)
class Surface:
    """Triangles that face out of the crystal, with z in steps. `riser` marks the vertical ones,
    and `layer` is the layer whose top or side a triangle is."""

    points: Array
    triangles: Array
    layer: Array
    riser: Array


def terraces(snapshot: Snapshot) -> Surface:
    layers, triangles = len(snapshot.fields), snapshot.triangles
    turns = snapshot.lift.turns[triangles] + snapshot.lift.sheets
    phases = snapshot.fields[:, triangles] / (2 * np.pi) - turns
    terrace = sum(snapshot.levels(layer)[0] for layer in range(layers)) + np.full(3, layers - 1)
    lowest, highest = terrace.min(axis=1), terrace.max(axis=1)

    # Cells that no step crosses share their nodes.
    whole = lowest == highest
    nodes = np.pad(snapshot.points, ((0, 0), (0, 1)))
    nodes[triangles, 2] = turns + terrace

    # The others are copied once for each terrace k in them, with the corner values (x, y, z,
    # how far behind step k, how far ahead of step k + 1), and are cut where those change sign.
    cell, k = ranges(lowest, np.where(whole, 0, highest - lowest + 1))
    values = [turns[cell] + k[:, None], phases[k % layers, cell] - k[:, None]]
    values.append(k[:, None] + 1 - phases[(k + 1) % layers, cell])
    copies = np.dstack([snapshot.points[triangles[cell]], *values])
    behind, source, edge, edge_source = _clip(copies, 3)
    tops, second_source, _, _ = _clip(behind, 4)
    walls = np.concatenate([edge[:, [1, 0, 0], :3], edge[:, [1, 0, 1], :3]])
    walls[: len(edge), 2, 2] -= 1
    walls[len(edge) :, 1:, 2] -= 1

    extra = np.concatenate([tops[..., :3], walls]).reshape(-1, 3)
    numbers = [lowest[whole], k[source[second_source]], np.tile(k[edge_source], 2)]
    faces = np.vstack([triangles[whole], len(nodes) + np.arange(len(extra)).reshape(-1, 3)])
    riser = np.arange(len(faces)) >= len(faces) - len(walls)
    return Surface(np.vstack([nodes, extra]), faces, np.concatenate(numbers) % layers, riser)


def _clip(triangles: Array, channel: int) -> tuple[Array, Array, Array, Array]:
    """The parts of triangles (n, 3, channels) where one channel is not negative.

    Returns them as triangles, and the cuts as segments with the kept part on their left; each
    with the indices of the triangles that they came from.
    """
    inside = triangles[..., channel] >= 0
    count = inside.sum(axis=1)
    kept, cut = np.flatnonzero(count == 3), np.flatnonzero(count % 3)
    tip = count[cut] == 1
    odd = np.argmax(inside[cut] == tip[:, None], axis=1)
    a, b, c = (triangles[cut, (odd + i) % 3] for i in range(3))
    ab, ac = (a + (p - a) * (a[:, channel] / (a - p)[:, channel])[:, None] for p in (b, c))
    parts = [triangles[kept], np.stack([a, ab, ac], axis=1)[tip]]
    parts += [np.stack(corners, axis=1)[~tip] for corners in ((ab, b, c), (ab, c, ac))]
    edges = np.where(tip[:, None, None], np.stack([ab, ac], axis=1), np.stack([ac, ab], axis=1))
    return np.concatenate(parts), np.concatenate([kept, cut[tip], cut[~tip], cut[~tip]]), edges, cut
