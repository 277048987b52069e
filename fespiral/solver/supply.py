"""Steps that feed on the supersaturation: a minimizing movement, and then a solve for σ.

Diffusion slows the steps by a factor 1 + Q that can be large, and a force σ would then overshoot.
So the movement takes most of that factor, m, into its mobility. It follows the linear law

    m W = F - ρκ,    W = V / (M v),

and after each time step its force F on the steps grows by Φ(σ, ρκ) - W. Once that has settled, the
steps obey their own law, W = Φ. Where 1 + Q exceeds m, F goes only a part of the way.

A share of F, the gain, follows the far supersaturation f at once. `Extension` keeps the rest.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..model.diffusion import Diffusion
from ..model.law import Law, response
from ..model.scales import Scales
from .crossings import Crossings, Finder, kink_depths
from .diffusion import Terraces
from .extension import Band, Extension
from .movement import Movement
from .settings import Report, Settings
from .space import Space

# The share of the slowdown that the mobility takes. With more, the movement's own errors go
# undamped; with less, the levels beside a step respond much faster than it does.
ABSORBED = 0.75
FASTEST = 3.0  # times the law's speed: beyond it, du/dt over |∇u| is the noise of a flat cell
SURVEY = 8  # time steps, after which Q is computed anew
LEEWAY = 1.5  # steps may be this much faster than a lone one before the time step shrinks


@dataclass(frozen=True, eq=False)
class Front:
    """One layer's pieces of step, with their q = M v / V_D and their `kink_depths`."""

    crossings: Crossings
    resistances: Array
    depths: Array


class Supply:
    """Owns the `movement`. Give that the `forces`, and then `step` here. All calls are collective.

    `state` has in its rows all that is kept at the nodes, and `sigma` is one of them.
    """

    def __init__(
        self,
        space: Space,
        laws: Sequence[Law],
        scales: Sequence[Scales],
        settings: Settings,
        diffusion: Diffusion,
        step: float = 0.0,
    ) -> None:
        self._space, self._laws, self._diffusion = space, laws, diffusion
        self._lags = [max(1.0, ABSORBED / each.pace) for each in scales]  # m
        slowed, expected, self._gains = [], [], []
        for law, each, lag in zip(laws, scales, self._lags, strict=True):
            slowed.append(dataclasses.replace(law, velocity=law.velocity / lag, exponent=1.0))
            expected.append(dataclasses.replace(each, drive=lag * each.pace * each.drive))
            self._gains.append(lag * each.pace * each.share)  # F over f, on a spiral's far turns
        self.movement = Movement(space, slowed, expected, settings, step)

        self.state, self._steps = np.zeros((2 + 4 * len(laws), space.nodes)), 0
        self.sigma, self._crowding = self.state[:2]
        band, rows = Band(space), np.split(self.state[2:], len(laws))
        self._extensions = [Extension(space, band, k, len(laws), own) for k, own in enumerate(rows)]
        self._terraces, self._find = Terraces(space, diffusion.length), Finder(space, len(laws))
        self._far, self._volumes = np.zeros((2, space.nodes))
        self.overdrive = 1.0  # by how much the time step must shrink, as for a small island

    def forces(self, far: Array) -> list[Array]:
        """Each layer's F, for the supersaturation `far` from any step."""
        self._far = far
        if not self._steps:
            self._start()
        pairs = zip(self._gains, self._extensions, strict=True)
        return [gain * far + extension.force for gain, extension in pairs]

    def function(self) -> Any:
        """σ as a Firedrake Function."""
        self._space.fill(self._terraces.function, self.sigma)
        return self._terraces.function

    def numbers(self) -> dict[str, float]:
        """What a checkpoint keeps besides `state`."""
        return {"steps": self._steps, "overdrive": self.overdrive}

    def restore(self, state: Array, numbers: dict[str, float]) -> None:
        """The movement must have its fields by now."""
        self._volumes = self._find.volumes(self.movement.fields)
        self.state[:] = state
        self._steps, self.overdrive = int(numbers["steps"]), numbers["overdrive"]

    def step(self, step: float) -> Report:
        """Move the steps, and solve for σ with the area that they swept as its sink."""
        before = self.movement.fields.copy()
        report = self.movement.step(step)
        after = self.movement.fields
        fronts = self._fronts((before + after) / 2)
        self._steps += 1
        if self._steps % SURVEY == 0:
            self._survey(fronts)
        paces, speeds = [], []
        for layer, front in enumerate(fronts):
            crossings, minimizer = front.crossings, self.movement.minimizers[layer]
            pace = minimizer.rate / (minimizer.psi * self._laws[layer].velocity)
            speed = crossings.values(after[layer] - before[layer]) / (step * crossings.slopes)
            most = FASTEST * self._diffusion.speed * front.resistances * crossings.values(abs(pace))
            paces.append(crossings.values(pace))
            speeds.append(np.clip(speed, -most, most))
        earlier, self._volumes = self._volumes, self._find.volumes(after)
        self._settle(self._diffusion.uptake * (self._volumes - earlier) / step)
        for layer, (front, pace, speed) in enumerate(zip(fronts, paces, speeds, strict=True)):
            force = self._next_force(layer, front, pace, speed)
            extension, ends = self._extensions[layer], np.stack([before[layer], after[layer]])
            extension.remember(front.crossings, force, step * np.abs(speed), ends)
            extension.impose(front.crossings, force)
        return report

    def _next_force(self, layer: int, front: Front, pace: Array, speed: Array) -> Array:
        """F on the pieces, less the part that follows f at once. `pace` is W, and `speed` is V."""
        crossings, lag = front.crossings, self._lags[layer]
        sigma = crossings.values(self.sigma) - front.depths * speed / self._diffusion.speed
        prompt = self._gains[layer] * crossings.values(self._far)
        present = crossings.values(self._extensions[layer].force)
        drag = prompt + present - lag * pace
        wanted, steepness = _law(sigma, drag, self._laws[layer].exponent)
        slowing = np.maximum(self._slowing(front), front.resistances)
        damping = np.minimum(1 / steepness, lag / (1 + steepness * slowing))
        # A hole that closes depletes σ for an instant, and that must not open it again.
        most = (lag * np.abs(pace) + self.movement.minimizers[layer].scales.drive) / 4
        return present + np.clip(damping * (wanted - pace), -most, most)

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
        self._volumes = self._find.volumes(self.movement.fields)

    def _settle(self, sink: Array) -> None:
        self.sigma[:] = self._terraces.solve(self._space.mass * self._far - sink)

    def _survey(self, fronts: list[Front]) -> None:
        """Find the depletion that there would be if all steps moved with W = 1."""
        speeds = [self._diffusion.speed * front.resistances for front in fronts]
        self._crowding[:] = self._terraces.solve(self._sink(fronts, speeds))
        faster = np.hstack([(1 + each.resistances) / (1 + self._slowing(each)) for each in fronts])
        self.overdrive = float(self._space.largest(faster.max(initial=LEEWAY))) / LEEWAY

    def _slowing(self, front: Front) -> Array:
        """Q on the pieces, from the last survey."""
        smooth = np.maximum(front.crossings.values(self._crowding), 0)
        return smooth + front.depths * front.resistances

    def _sink(self, fronts: list[Front], speeds: list[Array]) -> Array:
        pairs = zip(fronts, speeds, strict=True)
        swept = [front.crossings.integrals(speed, self._space.nodes) for front, speed in pairs]
        return self._diffusion.uptake * sum(swept[1:], swept[0])

    def _fronts(self, fields: Array) -> list[Front]:
        layers = [self._find.crossings(layer, field) for layer, field in enumerate(fields)]
        depths, fronts = kink_depths(layers, self._diffusion.length), []
        for law, crossings, depth in zip(self._laws, layers, depths, strict=True):
            speeds = law.velocity * law.mobility.support(crossings.normals.T)
            fronts.append(Front(crossings, speeds / self._diffusion.speed, depth))
        return fronts


def _law(sigma: Array, drag: Array, exponent: float) -> tuple[Array, Array | float]:
    """Φ(σ, ρκ), and a bound on how steeply it changes with either."""
    if exponent == 1:
        return sigma - drag, 1.0
    sigma = np.copysign(np.maximum(np.abs(sigma), 1e-6 * np.abs(drag) + 1e-300), sigma)
    ratio = drag / sigma
    return sigma * response(1.0, ratio, exponent), 1 + (exponent - 1) * np.clip(ratio, 0, 1)
