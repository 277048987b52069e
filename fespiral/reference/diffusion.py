"""Exact speeds under surface diffusion, in units of ρ/f and ρ/(v f²), with q = v/V_D.

`length` is x_s in these units.
"""

import functools

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..arrays import Array
from ..errors import ComputationError
from ..model.diffusion import SPACING, center_share, train_slowdown
from ..model.law import response
from ..model.shapes import TURN

DEGREE = 20  # of the polynomial that describes the spiral
TURNS = 3.0  # that are solved for; beyond them the spiral goes on with an even spacing
REACH = 14.0  # of the kernel, in diffusion lengths
GAUSS = legendre.leggauss(5)


def train_speed(q: float, length: float, spacing: float = np.inf) -> float:
    """Of straight steps, and by default of a lone one."""
    return 1 / train_slowdown(q, length, spacing)


def island_speed(q: float, length: float, radius: float) -> float:
    from scipy.special import i0e, k0e

    z = radius / length
    return float((1 - 1 / radius) / (1 + 2 * q * z * i0e(z) * k0e(z)))


@functools.lru_cache(maxsize=256)
def round_spiral(q: float, length: float, exponent: float = 1.0) -> tuple[float, float]:
    """The angular speed ω of the steady round spiral, and the spacing of its far turns.

    The step is the curve φ(r), with the pitch p = -φ'. It turns rigidly, and so takes up
    V ds = ω r dr. The law V = σ (1 - (κ/σ)ⁿ) is collocated for a polynomial p, with

        V = ω r / √(1 + r²p²),    κ = (2p + r p' + r²p³) / (1 + r²p²)^(3/2),
        σ(x) = 1 - q/(π x_s) ∫ K₀(|x - y(r)| / x_s) ω r dr.

    Raises:
        ComputationError: Newton's method did not converge.
    """
    from scipy.optimize import root  # slow to import
    from scipy.special import k0

    gap = SPACING / center_share(q, length, 1.0)
    pitch = _Pitch(DEGREE, gap / 4, TURNS * gap)
    r = pitch.radius(-np.cos(np.pi * np.arange(DEGREE + 2) / (DEGREE + 1)))
    others, weights = _quadrature(r, gap, length)
    values, slopes = pitch.values(r), pitch.slopes(r)
    turned = pitch.integrals(others) - pitch.integrals(r)[:, None]
    apart, product = (others - r[:, None]) ** 2, 4 * others * r[:, None]
    weights = weights * others * q / (np.pi * length)
    guess = TURN / gap, TURN / gap * train_speed(q, length, gap)

    def residual(unknowns: Array) -> Array:
        coefficients, rate = guess[0] * unknowns[:-1], guess[1] * unknowns[-1]
        p, stretch = values @ coefficients, np.hypot(1, r * (values @ coefficients))
        curvature = (2 * p + r * (slopes @ coefficients) + r**2 * p**3) / stretch**3
        distance = np.sqrt(apart + product * np.sin(turned @ coefficients / 2) ** 2)
        sigma = 1 - rate * np.sum(weights * k0(np.maximum(distance / length, 1e-300)), axis=1)
        return sigma * response(1.0, curvature / sigma, exponent) - rate * r / stretch

    start = np.zeros(DEGREE + 2)
    start[[0, -1]] = 1
    found = root(residual, start, tol=1e-9, options={"factor": 0.2})
    if not np.abs(found.fun).max() < 1e-7:
        raise ComputationError(f"no steady spiral was found for q = {q:g} and x_s = {length:g}")
    rate = guess[1] * found.x[-1]
    return float(rate), _far_spacing(q, length, rate)


def _far_spacing(q: float, length: float, rate: float) -> float:
    """That of the train which passes at this angular speed."""
    from scipy.optimize import brentq

    def excess(spacing: float) -> float:
        return train_speed(q, length, spacing) / spacing - rate / TURN

    return float(brentq(excess, 1, 2 * TURN / rate))


class _Pitch:
    """Chebyshev polynomials in r/(r + scale) for r up to `end`, and constant beyond.

    Each method gives an array with one more axis, for the polynomials.
    """

    def __init__(self, degree: int, scale: float, end: float) -> None:
        self._degree, self._scale, self._end = degree, scale, end
        self._stretch = 2 * (end + scale) / end

    def radius(self, t: Array) -> Array:
        return self._scale * (t + 1) / (self._stretch - t - 1)

    def values(self, r: Array) -> Array:
        return chebyshev.chebvander(self._argument(r), self._degree)

    def slopes(self, r: Array) -> Array:
        derivatives = chebyshev.chebval(self._argument(r), chebyshev.chebder(self._identity()))
        return (derivatives * self._stretch * self._scale / (r + self._scale) ** 2).T

    def integrals(self, r: Array) -> Array:
        t = chebyshev.chebpts1(4 * self._degree)
        widths = (self.radius(t) + self._scale) ** 2 / (self._stretch * self._scale)  # dr/dt
        integrands = chebyshev.chebvander(t, self._degree) * widths[:, None]
        series = chebyshev.chebint(chebyshev.chebfit(t, integrands, len(t) - 1))
        within = chebyshev.chebvander(self._argument(r), len(t)) @ series
        return within + np.maximum(r - self._end, 0)[..., None]

    def _argument(self, r: Array) -> Array:
        return np.minimum(1, self._stretch * r / (r + self._scale) - 1)

    def _identity(self) -> Array:
        return np.eye(self._degree + 1)


def _quadrature(r: Array, gap: float, length: float) -> tuple[Array, Array]:
    """Points and weights in a row for each r, on panels that shrink towards its singularity."""
    edges = [1e-8 * min(gap, length)]
    while edges[-1] < REACH * length:
        widest = gap / 20 if edges[-1] < TURNS * gap else gap / 4
        edges.append(edges[-1] + min(edges[-1], widest))
    outwards = np.array(edges)
    inwards = -outwards[: np.searchsorted(outwards, r.max()) + 1][::-1]
    ends = np.maximum(0, r[:, None] + np.hstack([inwards, outwards]))[..., None]
    middles, halves = (ends[:, 1:] + ends[:, :-1]) / 2, np.diff(ends, axis=1) / 2
    halves[:, len(inwards) - 1] = 0  # the tiny panel that holds the singularity
    points, weights = middles + halves * GAUSS[0], halves * GAUSS[1]
    return points.reshape(len(r), -1), weights.reshape(len(r), -1)
