"""Which trials the cores of a case need, and the areas that come of them."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array
from ..case.case import Case
from ..errors import warn
from ..face.gaps import WALL
from ..mesh.grading import Grading, nearest_halved
from ..model.scales import largest_force
from ..model.shapes import Polygon
from ..numerics import defaults
from ..reference.steady import UnitLaw, exact_period, rounded
from ..stepping.correction import SAME_FORCE, WEAKER, WEAKEST, CoreAreas
from .calibration import PROBE, Core, correcting_area

MOST_RADII = 8  # with more different cores than this, radii within a tenth count as alike
TIGHTEST = 1e-3  # a tolerance below this does not change the area
LATTICE_DELAY = 2.0  # births of facets that a straight first step gives on time there
LATTICE_WIDTH = 2.0  # critical lengths; a narrower area would push resting facets across a row
STEP_SHARES = 1.0, 0.7, 0.5, 0.35, 0.25  # of the time step, tried in turn until its error is small
DOUBTFUL = 0.01  # an error of the rate that is warned of, if no trial came closer


def is_corrected(case: Case) -> bool:
    return case.numerics.settings.core_correction and bool(len(case.centers))


class Cores:
    """The kinds of core in a case. `grading` is its own, or one that resembles a user's mesh."""

    def __init__(self, case: Case) -> None:
        grading = _grading_of(case)
        self.case, self.grading = case, grading
        radii = grading.core_radii
        if len(np.unique(radii)) > MOST_RADII or case.mesh_file:
            radii = case.length * 1.1 ** np.rint(np.log(radii / case.length) / np.log(1.1))
        self.radii = radii
        cell = min(grading.core_size, grading.size)
        width = LATTICE_WIDTH * case.length if grading.lattice else np.sqrt(cell * case.length)
        self.widths = np.maximum(grading.core_radii, width)  # of the Gaussians that spread areas
        cells = grading.cell_size(np.maximum(0, 2 * case.length - radii), radii)
        self.resolved = np.maximum(radii, cells) <= 1.001 * case.length

    def areas(
        self, forces: Sequence[Array], known: CoreAreas | None, say: Callable[[str], None]
    ) -> CoreAreas:
        """Run the trials that these `Face.center_forces` need, on the calling rank alone.

        What is `known` from a checkpoint stays as it is, and only missing trials are added.
        """
        forces = [each.share * force for each, force in zip(self.case.scales, forces, strict=True)]
        areas = known or self._without_trials(forces)
        if self.case.numerics.time_steps.adapts and self.case.scheme == "fast" and not known:
            shares = list(STEP_SHARES)
        else:
            shares = [areas.step_share]
        for share in shares:
            trial = dataclasses.replace(areas, step_share=share)
            if found := self._tried(trial, forces, may_shorten=share != shares[-1], say=say):
                break
        assert found  # since the last one may not give up
        return found

    def _tried(
        self,
        areas: CoreAreas,
        forces: Sequence[Array],
        may_shorten: bool,
        say: Callable[[str], None],
    ) -> CoreAreas | None:
        """The areas with their missing trials; None if one of them needs a shorter time step."""
        blurs, trials = areas.blurs.copy(), dict[Core, list[tuple[int, int, int, Array]]]()
        kinds = np.sign(self.case.centers.multiplicities) * self.radii
        for layer, level, negative in np.ndindex(blurs.shape[:3]):
            sign, strongest = (-1) ** negative, areas.forces[layer]
            meets = (sign * forces[layer] > 0) & self._is_strong(layer, forces[layer])
            if level:
                weaker = sign * forces[layer] < strongest / WEAKER**SAME_FORCE
                meets &= weaker & self._is_strong(layer)
            wanted = meets.any(axis=0) & np.isnan(blurs[layer, level, negative])
            for kind in np.unique(kinds[wanted]):
                like = np.flatnonzero(wanted & (kinds == kind))
                core = self.core(layer, like[0], sign * strongest / WEAKER**level)
                step = areas.step_share * core.step
                core = dataclasses.replace(core, step=step, may_shorten=may_shorten)
                trials.setdefault(core, []).append((layer, level, negative, like))

        for count, (core, uses) in enumerate(trials.items(), 1):
            say(f"correcting the cores: trial {count} of {len(trials)}")
            if not (found := correcting_area(core)):
                return None
            area, error = found
            for layer, level, negative, like in uses:
                unit = self.case.laws[layer].critical_radius * WEAKER**level / areas.forces[layer]
                blurs[layer, level, negative, like] = (area - np.pi * core.radius**2) * unit**2
            if error > DOUBTFUL:
                warn(
                    f"no correction brings the rate of {self.case.centers.name(like[0])} closer "
                    f"than {error:.1%} to the exact one; its cells are too coarse"
                )
        return dataclasses.replace(areas, blurs=blurs)

    def _without_trials(self, forces: Sequence[Array]) -> CoreAreas:
        case, radii = self.case, self.grading.core_radii
        strongest, periods, ramps = [], [], []
        for law, scales, force in zip(case.laws, case.scales, forces, strict=True):
            largest = float(np.abs(force).max())
            strongest.append(largest if largest > WEAKEST * scales.drive else scales.drive)
            periods.append(exact_period(case.metric.law(law), strongest[-1], 1) / scales.pace)
            # The ramp spans two births of a facet, and so leaves out one.
            birth = periods[-1] / len(law.wulff.angles) if isinstance(law.wulff, Polygon) else 0.0
            start = birth * LATTICE_DELAY if self.grading.lattice else 0.0
            ramps.append((start, start + 2 * birth))
        blurs = np.full((len(case.laws), 2, 2, len(radii)), np.nan)
        blurs[..., ~self.resolved] = 0
        # A lone spiral's area would shift the threshold of a narrow gap.
        blurs[..., [j for *pair, _ in case.gaps.near_threshold() for j in pair if j != WALL]] = 0
        holes = self.resolved * np.pi * radii**2
        probes = np.maximum(self.widths, PROBE * case.length)
        by_layer = np.array(strongest), np.array(periods), np.array(ramps)
        return CoreAreas(radii, holes, self.widths, probes, *by_layer, blurs)

    def _is_strong(self, layer: int, at_centers: Array | float = 0.0) -> bool:
        """Whether the force anywhere is about that for which the mesh is made.

        If not, the domain has set the cells. They are then far smaller than the critical length,
        and blur little, while a trial on them would be slow.
        """
        case, scales = self.case, self.case.scales[layer]
        largest = scales.share * largest_force(case.laws[layer], case.force_samples(), case.end)
        return bool(max(largest, np.abs(at_centers).max()) > WEAKEST * scales.drive)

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
        if grading.lattice:  # rounded to a hair below its share of `size`, it would be halved
            core_size = nearest_halved(core_size, size)
        sense = int(np.sign(force * self.case.centers.multiplicities[j]))
        tolerance = max(self.case.numerics.settings.tolerance, TIGHTEST)
        if self.case.numerics.settings.scheme == "paper":
            tolerance = TIGHTEST
        speed = self.case.scales[layer].pace * law.velocity * abs(force)
        step = float(f"{self.case.step * speed / unit:.3g}")
        exponent = self.case.movement_laws()[0][layer].exponent
        shape = dataclasses.replace(UnitLaw.of(law, force), exponent=exponent)
        lattice = grading.lattice and grading.lattice.seen_in(self.case.metric)
        if lattice and force < 0:  # `shape` is then the negated one
            lattice = lattice.negated()
        if lattice and sense < 0 and lattice.mirror is not None:  # mirror images share one area
            shape, sense = UnitLaw.of(shape.law(-1), 1).turned(2 * lattice.mirror), 1
        if lattice:  # layers that are copies, turned as the lattice allows, do too
            shape = min(map(shape.turned, lattice.turns))
        sizes = size, core_size, rounded(grading.grading), radius, width
        pattern = lattice, rounded(grading.resting / unit), self.case.numerics.carried
        return Core(shape, sense, *sizes, step, False, tolerance, *pattern)


def _grading_of(case: Case) -> Grading:
    """For a user's mesh, a multiple of our default, with the cells that it has near its cores."""
    if isinstance(mesh := case.numerics.mesh, Grading):
        return mesh
    if lattice := mesh.core_lattice:
        facets = defaults.critical_lengths(case.laws, case.scales, lattice.metric)
        resting = defaults.resting_length(facets, case.length)
        sizes = 16 * mesh.core_cell, mesh.core_cell, defaults.GRADING, case.core_radii
        return Grading(*sizes, lattice=lattice, resting=resting)
    factor = mesh.core_cell / ((defaults.CORE_SIZE + 1.5 * defaults.GRADING) * case.length)
    core_size, grading = factor * defaults.CORE_SIZE * case.length, factor * defaults.GRADING
    return Grading(
        20 * core_size, core_size, min(max(grading, defaults.GRADING), 0.4), case.core_radii
    )
