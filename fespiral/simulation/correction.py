"""The cores' correction for a whole case: which areas to compute, and how to share them."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..case import defaults
from ..case.case import Case
from ..errors import warn
from ..mesh.grading import Grading
from ..model.scales import largest_force
from ..model.shapes import TURN, Polygon
from ..parallel import together
from ..reference.steady import UnitLaw, exact_period, rounded
from .calibration import PROBE, Core, correcting_area
from .thresholds import Threshold

if TYPE_CHECKING:
    from ..solver.space import Space

WEAKER = 2.0  # the area is computed for the strongest force at a center, and for one this much less
SAME_FORCE = 0.05  # of the way from the first to the second: the first area serves alone
MOST_RADII = 8  # with more different cores than this, radii within a tenth count as alike
TIGHTEST = 1e-3  # a tolerance below this does not change the area
STALLING = 0.25  # of a single spiral's rate; a center that turns more slowly gets less correction
LATTICE_DELAY = 2.0  # births of facets that a straight first step gives on time there
LATTICE_WIDTH = 2.0  # critical lengths; a narrower area would push resting facets across a row
DOUBTFUL = 0.01  # an error of the rate that is warned of, if no trial came closer


class Cores:
    """The kinds of core in a case. `grading` is its own, or one that resembles a user's mesh."""

    def __init__(self, case: Case) -> None:
        grading = _grading_of(case)
        self.case, self.grading = case, grading
        radii = grading.core_radii
        if len(np.unique(radii)) > MOST_RADII or case.mesh_digest:
            radii = case.length * 1.1 ** np.rint(np.log(radii / case.length) / np.log(1.1))
        self.radii = radii
        cell = min(grading.core_size, grading.size)
        width = LATTICE_WIDTH * case.length if grading.lattice else np.sqrt(cell * case.length)
        self.widths = np.maximum(grading.core_radii, width)  # of the Gaussians that spread areas
        cells = grading.cell_size(np.maximum(0, 2 * case.length - radii), radii)
        self.resolved = np.maximum(radii, cells) <= 1.001 * case.length
        beside = case.beside_centers()
        self.forces = [
            max(
                scales.share * largest_force(law, beside, case.end) if len(beside) else 0,
                scales.drive / 4,
            )
            for law, scales in zip(case.laws, case.scales, strict=True)
        ]

    @staticmethod
    def needed(case: Case) -> bool:
        return case.settings.core_correction and bool(len(case.centers))

    def core(self, layer: int, j: int, force: float) -> Core:
        """Center j under a force of either sign."""
        law, grading = self.case.metric.law(self.case.laws[layer]), self.grading
        unit = law.critical_radius / abs(force)
        size, core_size, radius, width = (
            rounded(length / unit)
            for length in (grading.size, grading.core_size, self.radii[j], self.widths[j])
        )
        # Cells larger than this lie beyond the window, so that wider domains share one area.
        size = min(size, rounded((32 if grading.lattice else 20) * core_size))
        sense = int(np.sign(force * self.case.centers.multiplicities[j]))
        tolerance = max(self.case.settings.tolerance, TIGHTEST)
        if self.case.settings.scheme == "paper":
            tolerance = TIGHTEST
        speed = self.case.scales[layer].pace * law.velocity * abs(force)
        step = float(f"{self.case.step * speed / unit:.3g}")
        shape = UnitLaw.of(law, force)
        if self.case.diffusion:  # the movement is then linear, and its force has the exponent
            shape = dataclasses.replace(shape, exponent=1.0)
        lattice = grading.lattice and grading.lattice.seen_in(self.case.metric)
        if lattice and sense < 0 and lattice.mirror is not None:  # mirror images share one area
            shape, sense = UnitLaw.of(shape.law(-1), 1).turned(2 * lattice.mirror), 1
        if lattice:  # layers that are copies, turned as the lattice allows, do too
            shape = min(map(shape.turned, lattice.turns))
        sizes = size, core_size, rounded(grading.grading), radius, width
        pattern = lattice, rounded(grading.resting / unit), bool(self.case.carried_step)
        return Core(shape, sense, *sizes, step, tolerance, *pattern)

    def compute_first(self, time: float) -> None:
        """Compute what the first time step will ask for, while another rank makes the mesh."""
        for layer, law in enumerate(self.case.laws):
            signs = np.sign(np.nan_to_num(law.force(self.case.centers.positions, time)))
            for j in np.flatnonzero(self.resolved & (signs != 0)):
                correcting_area(self.core(layer, int(j), signs[j] * self.forces[layer]))


def _grading_of(case: Case) -> Grading:
    """For a user's mesh, a multiple of our default, with the cells that it has near its cores."""
    if isinstance(case.mesh_source, Grading):
        return case.mesh_source
    if lattice := case.core_lattice:
        facets = defaults.critical_lengths(case.laws, case.scales, lattice.metric)
        resting = defaults.resting_length(facets, case.length)
        sizes = 16 * case.core_cell, case.core_cell, defaults.GRADING, case.core_radii
        return Grading(*sizes, lattice=lattice, resting=resting)
    factor = case.core_cell / ((defaults.CORE_SIZE + 1.5 * defaults.GRADING) * case.length)
    core_size, grading = factor * defaults.CORE_SIZE * case.length, factor * defaults.GRADING
    return Grading(
        20 * core_size, core_size, min(max(grading, defaults.GRADING), 0.4), case.core_radii
    )


class Correction:
    """The areas to add at the nodes. Every method is collective.

    A hole lacks the area πr² at once and under any force. The rest is due to blurred rays. In
    critical lengths it goes with the square root of the cell size, and so with |f|^(-3/2). It
    makes up for facets that are born too early, so it starts gradually: the first is not born.
    And it fades at a center that an opposite one has stalled, where none are.
    """

    def __init__(self, cores: Cores, space: "Space", pairs: Sequence[Threshold]) -> None:
        from ..solver.core import bells, probes

        self._cores, self._space = cores, space
        self._pairs = [(each, space.mass * each.excess(space.mapped)) for each in pairs]
        self._bells = bells(space, cores.grading.core_radii, cores.widths)
        self._means = self._bells[: space.owned_nodes].T.tocsr()
        self._holes = np.pi * cores.grading.core_radii**2
        senses = np.sign(cores.case.centers.multiplicities)
        _, self._first, self._kind = np.unique(senses * cores.radii, True, True)
        self._blurs: dict[tuple[int, int, float], float] = {}
        self._may_stall = senses.min() < senses.max()
        if self._may_stall:
            wide = np.maximum(cores.widths, PROBE * cores.case.length)
            self._probes = probes(space, cores.grading.core_radii, wide)
        laws = [cores.case.metric.law(law) for law in cores.case.laws]
        self._periods = [
            exact_period(law, force, 1) / scales.pace
            for law, force, scales in zip(laws, cores.forces, cores.case.scales, strict=True)
        ]
        between_births = np.array(
            [
                period / len(law.wulff.angles) if isinstance(law.wulff, Polygon) else 0.0
                for law, period in zip(laws, self._periods, strict=True)
            ]
        )
        self._start = between_births * (LATTICE_DELAY if cores.grading.lattice else 0.0)
        self.starting_time = self._start + 2 * between_births  # a linear start leaves out one

    def activity(self, layer: int, rate: Array) -> Array:
        """From 0 at a stalled center to 1, in steps of a tenth. `rate` is du/dt at the nodes."""
        if not self._may_stall:
            return np.ones(len(self._holes))
        turning = np.abs(self._space.total(self._probes @ rate[: self._space.owned_nodes])) / TURN
        return np.round(np.minimum(1, turning * self._periods[layer] / STALLING), 1)

    def areas(self, layer: int, force: Array, time: float, activity: Array) -> Array:
        """`force` has the values at the nodes."""
        cores, strongest = self._cores, self._cores.forces[layer]
        forces = self._space.total(self._means @ force[: self._space.owned_nodes])
        weakness = strongest / np.maximum(np.abs(forces), strongest / WEAKER**2)
        share = np.clip(np.log(weakness) / np.log(WEAKER), 0, 1)
        share[share < SAME_FORCE] = 0
        share[share > 1 - SAME_FORCE] = 1
        blurs = np.zeros(len(forces))
        for level, weights in ((1.0, 1 - share), (WEAKER, share)):
            for sign in (1, -1):
                chosen = cores.resolved & (sign * forces > 0) & (weights > 0)
                for kind in np.unique(self._kind[chosen]):
                    like = chosen & (self._kind == kind)
                    blur = self._blur(layer, int(self._first[kind]), sign * strongest / level)
                    blurs[like] += weights[like] * blur * (weakness[like] / level) ** 1.5
        start, end = self._start[layer], self.starting_time[layer]
        started = float(np.interp(time, [start, end], [0, 1])) if end else 1.0
        blurs, around_pairs = started * activity * blurs, np.zeros(self._space.nodes)
        for threshold, excess in self._pairs:
            ends = [threshold.pair.first, threshold.pair.second]
            weight = threshold.weight(forces[ends].mean())
            blurs[ends] *= 1 - weight
            around_pairs += weight * excess
        return self._bells @ (cores.resolved * self._holes + blurs) + around_pairs

    def _blur(self, layer: int, j: int, force: float) -> float:
        """The last rank computes it, since the first has the mesh to make."""
        if (key := (layer, j, force)) not in self._blurs:
            case, comm = self._cores.case, self._space.comm
            core, found = self._cores.core(layer, j, force), None
            with together(comm):
                if comm.rank == comm.size - 1:
                    found = correcting_area(core)
            area, error = comm.bcast(found, comm.size - 1)
            if error > DOUBTFUL and comm.rank == 0:
                warn(
                    f"no correction brings the rate of {case.centers.name(j)} closer than "
                    f"{error:.1%} to the exact one; its cells are too coarse"
                )
            unit = case.laws[layer].critical_radius / force
            self._blurs[key] = (area - np.pi * core.radius**2) * unit**2
        return self._blurs[key]
