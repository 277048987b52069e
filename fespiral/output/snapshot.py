"""The solution as users get it, which can draw itself."""

from typing import Any

from ..analysis.solution import Solution


class Snapshot(Solution):
    """The solution at one `time`: `points`, `triangles` and `fields[layer, node]`, as arrays.

    `supersaturation[node]` is σ in a case with [diffusion], and otherwise None.
    `marks["stoppers"]` has a row of x, y and radius for each stopper on the surface.
    """

    def draw(self, axes: Any = None, *, pixels: int = 600, linewidth: float = 1.0) -> Any:
        """Draw the steps and the centers over the shaded terraces.

        Args:
            axes: Matplotlib axes, by default pyplot's current ones.
            pixels: the resolution of the shading, on the face's longer side.
            linewidth: that of the steps, in points.

        Returns:
            The image of the heights in steps, which `Figure.colorbar` takes.

        Raises:
            InputError: `pixels` is less than 1.
        """
        from .figures import draw  # Matplotlib is slow to import

        return draw(axes, self, pixels, linewidth)
