"""The sizes from which Gmsh will make the mesh. All are measured in the face's metric.

Each stage returns the grading so far, and the values that it took for keys of [mesh].
"""

import dataclasses

import numpy as np
import shapely

from ..errors import InputError
from ..face import causes
from ..face.choices import Choices, chosen
from ..face.face import Face
from ..face.gaps import WALL
from ..mesh.grading import Grading, halved, nearest_halved
from ..mesh.rings import share_outside_rings
from ..model.domains import Domain
from . import defaults, wide_face
from .pattern import choose_lattice, is_crowd
from .radii import choose_radii, radius_key


def choose_cells(face: Face) -> tuple[Grading, Choices]:
    grading, taken = _from_cores(face)
    for stage in (_at_gaps, _at_spots, _at_corners):
        grading, more = stage(face, grading)
        taken |= more
    if face.open:
        window, needs = face.metric.domain(face.domain), face.needs
        usual = 0.0 if needs.fine_collar else defaults.collar_width(window, face.length)
        collar = max(usual, needs.collar)
        grading = dataclasses.replace(grading, collar=collar, fine_collar=needs.fine_collar)
    return grading, taken


def narrowest_loop(face: Face) -> float:
    """The width of the narrowest closed step that is drawn."""
    drawn = face.initial if isinstance(face.initial, tuple) else ()
    loops = [shapely.Polygon(face.metric.points(step.points)) for step in drawn if step.closed]
    return min((Domain(outline).width for outline in loops), default=np.inf)


def length_keys(face: Face) -> list[str]:
    """The given keys from which the critical length follows."""
    shortest = int(np.argmin([each.length for each in face.scales]))
    return causes.in_law(face.given, shortest, causes.LENGTH)


def _from_cores(face: Face) -> tuple[Grading, Choices]:
    """The pattern, and the cells that grow from the cores outwards."""
    typed, length, lattice = face.choices, face.length, choose_lattice(face)
    wide = wide_face.far_size(face)
    coarsening = wide_face.near_cores(face) if wide else 1.0
    size, growth = typed.size or wide or _far_size(face), coarsening * defaults.GRADING
    if lattice:
        facets = defaults.critical_lengths(face.laws, face.scales, lattice.metric)
        usual = coarsening * defaults.lattice_core_size(facets, length, len(face.laws))
        # The two sizes are a power of 2 apart. The core size yields, unless it alone was given.
        if typed.core_size and not (typed.size or wide):
            size = nearest_halved(size, typed.core_size) if typed.core_size < size else size
            size = size / 2 if size > face.needs.size else size
        core_size = min(size, nearest_halved(typed.core_size or usual, size))
        radius = min(defaults.LATTICE_CORE_RADIUS * core_size, defaults.CORE_RADIUS * length)
        resting = typed.core_reach or defaults.resting_length(facets, length)
    elif typed.core_reach:
        raise InputError('mesh.core_reach goes with mesh.pattern = "lattice"')
    else:
        usual, resting = coarsening * defaults.CORE_SIZE * length, 0.0
        if is_crowd(face):
            usual, growth = max(usual, defaults.CROWD_CORE_SIZE * length), defaults.CROWD_GRADING
        core_size = typed.core_size or min(size, usual)
        radius = defaults.CORE_RADIUS * min(length, core_size / defaults.CORE_SIZE)
    growth = typed.grading or growth

    cause = causes.listed(length_keys(face))
    if core_size < usual and (typed.core_size or typed.size):
        cause = "mesh.core_size" if typed.core_size else "mesh.size"
    radii, taken = choose_radii(face, radius, cause)
    pattern = "lattice" if lattice else "rings"
    taken |= Choices(size, core_size, growth, pattern=pattern, stretch=face.stretches)
    grading = Grading(size, core_size, growth, radii, face.metric, lattice=lattice, resting=resting)
    return grading, taken


def _far_size(face: Face) -> float:
    """The default of mesh.size."""
    width = max(face.metric.domain(face.domain).width, face.domain.width)
    coarsest, finest = (width / cells for cells in defaults.CELLS_ACROSS_DOMAIN)
    for_loops = max(finest, narrowest_loop(face) / defaults.CELLS_ACROSS_LOOP)
    return min(defaults.SIZE * face.length, coarsest, for_loops, face.needs.size)


def _at_gaps(face: Face, grading: Grading) -> tuple[Grading, Choices]:
    """On a lattice, with smaller cells and default cores at gaps near their threshold."""
    gaps = face.gaps.near_threshold()[: defaults.MOST_GAPS] if grading.lattice else []
    if not gaps:
        return grading, Choices()
    usual = np.ceil(np.log2(grading.core_size / (defaults.GAP_CELL * face.length)))
    halvings = chosen(face.choices.gap_refinements, int(np.clip(usual, 0, 2)))
    if not halvings:
        return grading, Choices(gap_refinements=0)
    ends, radii = sorted({j for *pair, _ in gaps for j in pair} - {WALL}), grading.core_radii.copy()
    free = [j for j in ends if not radius_key(face, j)]
    radii[free] /= 2 ** (halvings + 1)
    size = grading.core_size / 2**halvings
    grading = dataclasses.replace(grading, core_radii=radii, gap_centers=tuple(ends), gap_size=size)
    return grading, Choices(gap_refinements=halvings, own_radii={j: float(radii[j]) for j in free})


def _at_spots(face: Face, grading: Grading) -> tuple[Grading, Choices]:
    """With small cells where an effect needs them."""
    if not (spots := face.needs.spots):
        if face.choices.stopper_size:
            raise InputError(
                "mesh.stopper_size goes with given stoppers that have no lifetime; "
                "for others, the cells have mesh.size everywhere"
            )
        return grading, Choices()
    size = min(grading.size, face.choices.stopper_size or spots.size)
    size = float(halved(size, grading.size)) if grading.lattice else size
    grading = dataclasses.replace(
        grading, corner_size=size, corners=spots.places, corner_reach=spots.reach
    )
    return grading, Choices(stopper_size=spots.size)


def _at_corners(face: Face, grading: Grading) -> tuple[Grading, Choices]:
    """With the size of the cells where a pilot run will find corners, if one is wanted."""
    typed, metric = face.choices, face.metric
    if not chosen(typed.adapt, _wants_pilot(face, grading)):
        return grading, Choices(adapt=False)
    free = share_outside_rings(metric.domain(face.domain), metric.centers(face.centers), grading)
    size = defaults.corner_size(grading, face.laws, face.length, free)
    if grading.lattice:
        size = nearest_halved(typed.corner_size or size, grading.size)
    else:
        travel = face.speed * (typed.step or 0.0)  # of a corner, in a time step that is given
        size = typed.corner_size or max(size, defaults.CORNER_MARGIN * travel / defaults.COURANT)
    return dataclasses.replace(grading, corner_size=size), Choices(adapt=True, corner_size=size)


def _wants_pilot(face: Face, grading: Grading) -> bool:
    """The default of mesh.adapt."""
    sized = bool(face.choices.corner_size)
    if wide_face.far_size(face):  # a rounded corner hardly shows on such a face
        return sized and face.needs.pilot
    # A run until steady is for its rate, on which far corners have no bearing.
    needless = face.until_steady and ((grading.lattice and not sized) or face.standstill)
    # A train's corners pass everywhere.
    return face.scheme == "fast" and face.needs.pilot and not (needless or face.train)
