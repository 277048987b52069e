"""Steps that feed on the supersaturation: a minimizing movement, and then a solve for σ.

Diffusion slows the steps by a factor 1 + Q that can be large, and a force σ would then overshoot.
So the movement takes most of that factor, m, into its mobility. It follows the linear law

    m W = F - ρκ,    W = V / (M v),

and after each time step its force F on the steps grows by Φ(σ, ρκ) - W. Once that has settled, the
steps obey their own law, W = Φ. Where 1 + Q exceeds m, F goes only a part of the way.

Under a kinetic exponent n, the movement keeps the exponent n m / (1 + n (m - 1)), which gives a
facet just above its critical length its true speed. That is n itself if diffusion is weak.

A share of F, the gain, follows the far supersaturation f at once. `Extension` keeps the rest.
"""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...face.face import Face
from ...model.kinetics import blended
from ...model.law import Law, response
from ...model.scales import Scales
from ...parallel import together
from ...solver.movement import Movement
from ..process import EffectProcess, TimeStep
from .crossings import Crossings, Finder, kink_depths
from .extension import Band, Extension
from .model import Diffusion
from .terraces import Terraces

# The share of the slowdown that the mobility takes. With more, the movement's own errors go
# undamped; with less, the levels beside a step respond much faster than it does.
ABSORBED = 0.75
FASTEST = 3.0  # times the law's speed: beyond it, du/dt over |∇u| is the noise of a flat cell
SURVEY = 8  # time steps, after which Q is computed anew
SECANT = 0.05  # of the usual σ: how far to each side the slope of measured kinetics is taken
LEEWAY = 1.5  # steps may be this much faster than a lone one before the time step shrinks


@dataclass(frozen=True, eq=False)
class Front:
    """One layer's pieces of step, with their q = M v / V_D and their `kink_depths`."""

    crossings: Crossings
    resistances: Array
    depths: Array


def lagged(law: Law, scales: Scales) -> tuple[Law, Scales]:
    """The law that the movement follows in place of a layer's own, and its scales."""
    lag = _lag(scales)
    exponent = 1 + (law.exponent - 1) / (1 + law.exponent * (lag - 1))
    velocity = law.velocity / lag
    slowed = dataclasses.replace(law, velocity=velocity, exponent=exponent, kinetics=None)
    return slowed, dataclasses.replace(scales, drive=lag * scales.pace * scales.drive)


class Supply(EffectProcess):
    """`arrays["supply"]` has in its rows σ, the last survey, and four for each `Extension`.

    `arrays["supplied"]` is u as far as σ has paid for it. What a later process adds, such as an
    island, is paid for in the next time step.
    """

    name = "supply"
    order = 2  # after the stoppers, so that it feeds only what they have let grow

    def __init__(self, face: Face, movement: Movement, diffusion: Diffusion) -> None:
        super().__init__(face, movement)
        self._laws, self._diffusion = face.laws, diffusion
        space, layers, self.lets_rest = self.space, len(face.laws), True
        self.jitters = True  # σ answers to each cell that a step crosses
        self._lags = [_lag(each) for each in face.scales]
        # F over f, on a spiral's far turns
        self._gains = [_lag(each) * each.pace * each.share for each in face.scales]

        state = self.arrays["supply"] = np.zeros((2 + 4 * layers, space.nodes))
        self._sigma, self._crowding = state[:2]
        self.supersaturation, self._steps = self._sigma, 0
        band, rows = Band(space), np.split(state[2:], layers)
        self._extensions = [Extension(space, band, k, layers, own) for k, own in enumerate(rows)]
        self._terraces, self._find = Terraces(space, diffusion.length), Finder(space, layers)
        self._far, self._volumes = np.zeros((2, space.nodes))
        self._before = movement.fields.copy()
        self._supplied = self.arrays["supplied"] = np.full_like(movement.fields, np.nan)

    def forces(self, forces: list[Array]) -> list[Array]:
        """Each layer's F, for the supersaturation far from any step."""
        self._far = forces[0]
        if not self._steps:
            self._start()
        pairs = zip(self._gains, self._extensions, strict=True)
        return [gain * self._far + extension.force for gain, extension in pairs]

    def numbers(self) -> dict[str, Any]:
        return {"steps": self._steps, "overdrive": self.overdrive}

    def restore(self, numbers: dict[str, Any]) -> None:
        is_stored = not np.isnan(self._supplied).any()  # older checkpoints lack it
        self._pay_for(self._supplied if is_stored else self.movement.fields)
        self._steps, self.overdrive = int(numbers["steps"]), numbers["overdrive"]

    def restart(self) -> None:
        self.arrays["supply"][:], self._steps = 0, 0

    def before(self, step: TimeStep) -> None:
        self._before[:] = self.movement.fields

    def after(self, step: TimeStep) -> None:
        """Solve for σ, with the area that the steps swept as its sink, and update F."""
        before, after, size = self._before, self.movement.fields, step.size
        fronts = self._fronts((before + after) / 2)
        self._steps += 1
        if self._steps % SURVEY == 0:
            self._survey(fronts)
        paces, speeds = [], []
        for layer, front in enumerate(fronts):
            crossings, minimizer = front.crossings, self.movement.minimizers[layer]
            pace = minimizer.speed / self._laws[layer].velocity
            speed = crossings.values(after[layer] - before[layer]) / (size * crossings.slopes)
            most = FASTEST * self._diffusion.speed * front.resistances * crossings.values(abs(pace))
            paces.append(crossings.values(pace))
            speeds.append(np.clip(speed, -most, most))
        self._settle(self._diffusion.uptake * self._pay_for(after) / size)
        for layer, (front, pace, speed) in enumerate(zip(fronts, paces, speeds, strict=True)):
            force = self._next_force(layer, front, pace, speed)
            extension, ends = self._extensions[layer], np.stack([before[layer], after[layer]])
            extension.remember(front.crossings, force, size * np.abs(speed), ends)
            extension.impose(front.crossings, force)

    def _next_force(self, layer: int, front: Front, pace: Array, speed: Array) -> Array:
        """F on the pieces, less the part that follows f at once. `pace` is W, and `speed` is V."""
        crossings, lag = front.crossings, self._lags[layer]
        sigma = crossings.values(self._sigma) - front.depths * speed / self._diffusion.speed
        prompt = self._gains[layer] * crossings.values(self._far)
        present = crossings.values(self._extensions[layer].force)
        drag, pace, own_steepness = self._followed(layer, crossings, prompt + present, pace)
        wanted, steepness = _law(sigma, drag, self._laws[layer].exponent)
        if self._laws[layer].kinetics:
            far, normals = crossings.values(self._far), crossings.normals.T
            with together(self.space.comm):
                factor, slope = _kinetics(self._laws[layer], sigma, far, normals)
            wanted, steepness = (
                factor * wanted,
                np.maximum(factor * steepness, 1) + np.maximum(slope - factor, 0),
            )
        slowing = np.maximum(self._slowing(front), front.resistances)
        damping = np.minimum(1 / steepness, lag / own_steepness / (1 + steepness * slowing))
        # A hole that closes depletes σ for an instant, and that must not open it again.
        most = (lag * np.abs(pace) + self.movement.minimizers[layer].scales.drive) / 4
        return present + np.clip(damping * (wanted - pace), -most, most)

    def _followed(
        self, layer: int, crossings: Crossings, force: Array, pace: Array
    ) -> tuple[Array, Array, Array | float]:
        """ρκ on the pieces, and W and its steepness by the movement's law under this force F.

        A nonlinear W is computed from the same ρκ as Φ is, so that the noise of ρκ cancels.
        """
        minimizer, lag = self.movement.minimizers[layer], self._lags[layer]
        if minimizer.law.exponent == 1:
            return force - lag * pace, pace, 1.0
        nodal = minimizer.drag * minimizer.law.critical_radius / self.space.mass
        self.space.exchange(nodal)
        drag = crossings.values(nodal)
        followed, steepness = _law(force, drag, minimizer.law.exponent)
        return drag, followed / lag, steepness

    def _start(self) -> None:
        """Before their speeds are known, the steps are taken to feel no curvature."""
        fronts, speeds = self._fronts(self.movement.fields), []
        self._survey(fronts)
        for layer, front in enumerate(fronts):
            far = front.crossings.values(self._far)
            pace = far / (1 + self._slowing(front))
            force = self._lags[layer] * pace - self._gains[layer] * far
            self._extensions[layer].start(front.crossings, force)
            speeds.append(self._diffusion.speed * front.resistances * pace)
        self._settle(self._sink(fronts, speeds))
        self._pay_for(self.movement.fields)

    def _pay_for(self, fields: Array) -> Array:
        """Count these fields as supplied. Returns the volume that they add at each node."""
        earlier, self._volumes = self._volumes, self._find.volumes(fields)
        self._supplied[:] = fields
        return self._volumes - earlier

    def _settle(self, sink: Array) -> None:
        self._sigma[:] = self._terraces.solve(self.space.mass * self._far - sink)

    def _survey(self, fronts: list[Front]) -> None:
        """Find the depletion that there would be if all steps moved with W = 1."""
        speeds = [self._diffusion.speed * front.resistances for front in fronts]
        self._crowding[:] = self._terraces.solve(self._sink(fronts, speeds))
        faster = np.hstack([(1 + each.resistances) / (1 + self._slowing(each)) for each in fronts])
        self.overdrive = float(self.space.largest(faster.max(initial=LEEWAY))) / LEEWAY

    def _slowing(self, front: Front) -> Array:
        """Q on the pieces, from the last survey."""
        smooth = np.maximum(front.crossings.values(self._crowding), 0)
        return smooth + front.depths * front.resistances

    def _sink(self, fronts: list[Front], speeds: list[Array]) -> Array:
        pairs = zip(fronts, speeds, strict=True)
        swept = [front.crossings.integrals(speed, self.space.nodes) for front, speed in pairs]
        return self._diffusion.uptake * sum(swept[1:], swept[0])

    def _fronts(self, fields: Array) -> list[Front]:
        layers = [self._find.crossings(layer, field) for layer, field in enumerate(fields)]
        depths, fronts = kink_depths(layers, self._diffusion.length), []
        for law, crossings, depth in zip(self._laws, layers, depths, strict=True):
            speeds = law.velocity * law.mobility.support(crossings.normals.T)
            fronts.append(Front(crossings, speeds / self._diffusion.speed, depth))
        return fronts


def _lag(scales: Scales) -> float:
    """m, the part of the slowdown that the movement's mobility takes."""
    return max(1.0, ABSORBED / scales.pace)


def _kinetics(law: Law, sigma: Array, far: Array, normals: Array) -> tuple[Array, Array]:
    """The factor that measured kinetics put on Φ, and the slope of σ times that factor.

    Noise and shrinking islands can take σ outside the range from 0 to the force far away. The
    speeds need not be known there, so the factor keeps its value at the nearer end.
    """
    assert law.kinetics
    low, high = np.minimum(far, 0), np.maximum(far, 0)
    shift = SECANT * abs(law.kinetics.usual)
    at = np.clip(sigma + shift * np.array([[-1], [0], [1]]), low, high)
    below, factor, above = (blended(law.mobility, law.factors(each), normals) for each in at)
    return factor, (at[2] * above - at[0] * below) / np.maximum(at[2] - at[0], shift)


def _law(sigma: Array, drag: Array, exponent: float) -> tuple[Array, Array | float]:
    """Φ(σ, ρκ), and a bound on how steeply it changes with either."""
    if exponent == 1:
        return sigma - drag, 1.0
    sigma = np.copysign(np.maximum(np.abs(sigma), 1e-6 * np.abs(drag) + 1e-300), sigma)
    ratio = drag / sigma
    return sigma * response(1.0, ratio, exponent), 1 + (exponent - 1) * np.clip(ratio, 0, 1)
