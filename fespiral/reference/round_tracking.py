"""Front tracking of the round spiral of an isotropic step, which is a problem in one dimension.

The step crosses each circle around its center once, at the angle Θ(r, t). If it leans from the
radius by α, so that tan α = -r ∂Θ/∂r, then its curvature and its motion are

    κ = (1/r) ∂(r sin α)/∂r,        ∂Θ/∂t = Φ(f, κ) / (r cos α).

Finite volumes in r solve this to second order. The flux r sin α is 0 at the center, and on a
circular wall. Along a straight step it is constant: the step's distance from the center.
"""

import numpy as np
import shapely

from ..arrays import Array, bearing, direction
from ..errors import ComputationError
from ..model.centers import Centers
from ..model.domains import Domain
from ..model.law import Law, response
from ..model.shapes import TURN
from .front import ORIGIN, Front
from .steady import isotropic_period

SPACINGS = 0.004, 0.06  # of the radii, in critical radii: at the center, and far from it
WIDENING = 15.0  # the distance over which they grow from the one to the other
TOLERANCE = 1e-8  # of Θ in each time step
SQUARELY = 1e-3  # radians; a step that is so near to a right angle with the wall is not bent by it


class RoundSpiral(Front):
    """The spiral that grows from the straight step u = `angle` (radians) of a single center.

    It ends on the natural boundary of `wall` if that is a disc around the center, and otherwise
    lies in the whole plane. `fineness` divides the spacing of the radii.
    """

    def __init__(
        self,
        law: Law,
        centers: Centers,
        angle: float = 0.0,
        wall: Domain | None = None,
        fineness: float = 1.0,
    ) -> None:
        super().__init__(law, centers)
        self._start, self._wall, self._fineness = self._sign * angle, wall, fineness
        self._rim = np.inf  # the radius of a wall around the center
        if (
            wall
            and wall.circle
            and np.allclose(wall.circle[:2], self._center, 0, 1e-9 * wall.width)
        ):
            self._rim = wall.circle[2] / self._length
        self._known = {0.0: (np.ones(1), np.zeros(1))}  # radii, and Θ less its start; by time

    def polyline(self, time: float, reach: float) -> Array:
        radii, angles = self._at(time / self._time)
        points = self._length * radii[:, None] * direction(self._start + angles)
        outwards = self._start + (angles[-1] if np.isfinite(self._rim) else 0.0)
        far = points[-1] + reach * direction(outwards)
        return self._center + self._mirror * np.vstack([[0, 0], points, far])

    def meets_wall_exactly(self, time: float) -> bool:
        """Any other wall than a disc's must be crossed only once, and at a right angle."""
        if self._wall is None or np.isfinite(self._rim):
            return True
        boundary = self._wall.polygon.exterior
        for moment in np.linspace(0, time, 9):
            step = shapely.LineString(self.polyline(moment, 2 * self._wall.diameter))
            crossing = step.intersection(boundary)
            if not isinstance(crossing, shapely.Point):
                return False
            if abs(_tangent(step, crossing) @ _tangent(boundary, crossing)) > SQUARELY:
                return False
        return True

    def _steady_period(self) -> float:
        return isotropic_period(self._law.exponent) * self._time

    def _heights(self, time: float, x: Array) -> Array:
        distance = np.hypot(x[..., 0], x[..., 1]) / self._length
        step = self._start + self._continued(*self._at(time / self._time), distance)
        return bearing(x) / TURN + np.floor((step - bearing(x)) / TURN)

    def _continued(self, radii: Array, angles: Array, wanted: Array) -> Array:
        """Θ at any radii. In the whole plane the step goes on straight beyond the last one."""
        within = np.interp(wanted, radii, angles)
        if np.isfinite(self._rim):
            return within
        straight = np.arcsin(np.sin(angles[-1]) * radii[-1] / np.maximum(wanted, radii[-1]))
        return np.where(wanted > radii[-1], straight, within)

    def _at(self, time: float) -> tuple[Array, Array]:
        """The radii and Θ, integrated from the latest earlier time that is known."""
        if time not in self._known:
            earlier = max(each for each in self._known if each < time)
            faces = self._faces(time)
            radii = (faces[1:] + faces[:-1]) / 2
            angles = self._continued(*self._known[earlier], radii)
            self._known[time] = radii, self._integrate(faces, angles, earlier, time)
        return self._known[time]

    def _faces(self, time: float) -> Array:
        """The radii between the volumes: up to the wall, or to where the step is still straight."""
        drives = map(self._drive, np.linspace(0, time, 200))
        travel = time * np.mean([drive * self._factors(drive, ORIGIN) for drive in drives])
        # Curvature diffuses along the straight part over a length of about √t.
        reach = np.hypot(1.05 * travel, 8 * np.sqrt(time) + 5)
        reach = self._rim if np.isfinite(self._rim) else reach
        least, most = np.divide(SPACINGS, self._fineness)
        faces = [0.0]
        while faces[-1] < reach:
            faces.append(faces[-1] + least + (most - least) * np.tanh(faces[-1] / WIDENING))
        return np.array(faces) * (reach / faces[-1] if np.isfinite(self._rim) else 1.0)

    def _integrate(self, faces: Array, angles: Array, start: float, end: float) -> Array:
        from scipy.integrate import solve_ivp  # slow to import

        radii, inner = (faces[1:] + faces[:-1]) / 2, faces[1:-1]
        gaps, volumes = np.diff(radii), radii * np.diff(faces)
        slopes, flux = np.zeros((2, len(faces)))

        def turning(time: float, angles: Array) -> Array:
            slopes[1:-1] = np.diff(angles) / gaps
            lean = -inner * slopes[1:-1]
            flux[1:-1] = inner * lean / np.sqrt(1 + lean**2)
            slopes[0] = slopes[1]
            if np.isinf(self._rim):
                slopes[-1], flux[-1] = slopes[-2], flux[-2]
            drive = self._drive(time)
            speed = response(drive, np.diff(flux) / volumes, self._law.exponent)
            speed *= self._factors(drive, ORIGIN)  # the same for all normals
            return speed * np.sqrt(radii**-2 + ((slopes[1:] + slopes[:-1]) / 2) ** 2)

        solved = solve_ivp(
            turning,
            (start, end),
            angles,
            method="LSODA",
            t_eval=[end],
            rtol=TOLERANCE,
            atol=TOLERANCE,
            lband=1,
            uband=1,
            max_step=0.25 if self._law.force.variables else np.inf,
        )
        if not solved.success:
            raise ComputationError(f"front tracking failed: {solved.message}")
        return solved.y[:, -1]


def _tangent(line: shapely.LineString, point: shapely.Point) -> Array:
    """The unit vector along a line, at one of its points."""
    places = line.project(point) + 1e-9 * line.length * np.array([-1, 1])
    before, after = shapely.get_coordinates(line.interpolate(places))
    return direction(bearing(after - before))
