"""Redraw the pictures of docs/method.md: python docs/draw_method.py [NAME ...]"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from PIL import Image

import fespiral
from fespiral.analysis.curves import segments
from fespiral.analysis.solution import Solution
from fespiral.arrays import direction
from fespiral.mesh.triangulation import Triangulation
from fespiral.model.centers import Centers
from fespiral.preparation.pilot import mesh_for
from fespiral.solver.lift import Theta

IMAGES = Path(__file__).absolute().parent / "images"
CELLS, LEVELS, STEP = "0.72", "tab:blue", "tab:red"  # colours
PATTERNS = "lattice", "rings"


def triangle(half_width: float, changes: dict) -> fespiral.Case:
    """The triangular spiral with a critical length ℓ of 1, on the cells of a wide face."""
    square = [[-half_width, -half_width], [half_width, half_width]]
    plain = {"domain.rectangle": square, "domain.boundary": "open", "law.critical_radius": 1}
    plain |= {"time.end": 100, "output.every": 100, "mesh.size": 3, "mesh.adapt": False}
    return fespiral.load_case("triangle", plain | changes)


def panels(*titles: str) -> list[plt.Axes]:
    size = 3.7 * len(titles), 4
    row = plt.subplots(1, len(titles), figsize=size, layout="constrained")[1]
    for axes, title in zip(row, titles, strict=True):
        axes.set(aspect="equal", xticks=[], yticks=[])
        axes.set_title(title, fontsize=11)
    return list(row)


def frame(axes: plt.Axes, reach: float, bar: float = 0, middle: tuple = (0, 0)) -> None:
    """Show a square, with a scale bar of this many critical lengths."""
    x, y = middle
    axes.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach))
    if bar:
        x, y = x - 0.9 * reach, y - 0.9 * reach
        axes.plot([x, x + bar], [y, y], "k", linewidth=3, solid_capstyle="butt")
        label = "ℓ" if bar == 1 else f"{bar:g} ℓ"
        box = {"color": "white", "pad": 1}
        axes.text(x + bar / 2, y + 0.05 * reach, label, ha="center", va="bottom", bbox=box)


def draw_cells(axes: plt.Axes, mesh, colour: str = CELLS, width: float = 0.4) -> None:
    axes.triplot(*mesh.points.T, mesh.triangles, color=colour, linewidth=width, zorder=1)


def draw_levels(axes: plt.Axes, solution: Solution, count: int) -> None:
    """The step, and `count` levels of u - θ for each turn."""
    for k in reversed(range(count)):
        fields = solution.fields + 2 * np.pi * k / count
        shifted = Solution(0, solution.points, solution.triangles, fields, solution.centers)
        colour, width = (LEVELS, 0.7) if k else (STEP, 2)
        axes.add_collection(LineCollection(segments(shifted, 0), color=colour, linewidth=width))


def lift() -> None:
    """On a coarse mesh of five rings, with a round spiral."""
    radii = 0.2 * 1.5 ** np.arange(5)
    turns = (np.arange(14) + np.arange(5)[:, None] / 2 + 0.3) / 14
    points = (radii[:, None, None] * direction(2 * np.pi * turns)).reshape(-1, 2)
    inner = np.arange(4 * 14)
    after = inner - inner % 14 + (inner + 1) % 14
    corners = np.hstack([[inner, after, inner + 14], [after, after + 14, inner + 14]])
    mesh = Triangulation.tidied(points, corners.T)
    center = Centers(np.zeros((1, 2)), np.ones(1, dtype=int))
    lifted, cells = Theta(center).lift(mesh), mesh.corners()
    cut = np.flatnonzero(lifted.sheets.any(axis=1))
    shown = cut[mesh.areas[cut].argmax()]

    row = panels(
        "The principal value of θ jumps\nacross the branch cut",
        "Each cell on the cut gets\na continuous branch, its lift",
        "The step (red) and the other\nlevels of u − θ show no cut",
    )
    principal = 2 * np.pi * lifted.turns[mesh.triangles]
    for axes, theta in zip(row, (principal, lifted.theta(mesh.triangles)), strict=False):
        axes.add_collection(PolyCollection(cells[cut], color="#fde3b8", zorder=0))
        axes.add_collection(PolyCollection(cells[[shown]], color="#f7b04a", zorder=0))
        for corner, angle in zip(cells[shown], np.degrees(theta[shown]), strict=True):
            away = corner - cells[shown].mean(axis=0)
            label = f"{angle:.0f}°".replace("-", "−")
            place = corner + 0.15 * away / np.hypot(*away)
            axes.text(*place, label, ha="center", va="center", bbox={"color": "white", "pad": 1})
            axes.plot(*corner, "k.")
    spiral = 6.5 * (0.2 - np.hypot(*mesh.points.T))
    draw_levels(row[2], Solution(0, mesh.points, mesh.triangles, spiral[None], center), 4)
    for axes in row:
        draw_cells(axes, mesh, width=0.7)
        axes.plot([-1.3, 0], [0, 0], "k--", linewidth=0.8)
        axes.plot(0, 0, "k+")
        frame(axes, 1.2, middle=(-0.1, 0))


def cores() -> None:
    row = panels("Lattice", "The same, closer", "Rings")
    lattice, rings = (triangle(40, {"mesh.pattern": each}).triangulate() for each in PATTERNS)
    for axes, mesh, reach in zip(row, (lattice, lattice, rings), (12, 1.2, 1.2), strict=True):
        draw_cells(axes, mesh, "0.3", 0.25 if reach > 2 else 0.5)
        axes.plot(0, 0, "+", color=STEP)
        frame(axes, reach, 5 if reach > 2 else 1)


def resting() -> None:
    row = panels(
        "Exact: the facet at the center\nrests until it is long enough",
        "On a lattice, the levels (blue)\nwait close to the three rays",
        "On rings, they spread farther,\nand the facets are rounded",
    )
    spiral = fespiral.track(triangle(10, {}))
    start, end = spiral.births(4)[2:]
    for share, style in ((0.55, ":"), (0.85, "-"), (1.45, "--")):
        line = spiral.polyline(start + share * (end - start), 100)
        row[0].plot(*line.T, style, color=STEP)
    row[0].legend(["earlier", "now", "later"], loc="upper left")
    row[0].plot(0, 0, "k+")
    frame(row[0], 3.3, 1)
    for axes, pattern in zip(row[1:], PATTERNS, strict=True):
        simulation = fespiral.Simulation(triangle(10, {"mesh.pattern": pattern}))
        simulation.advance(start + 0.85 * (end - start))
        solution = simulation.snapshot()
        draw_cells(axes, solution)
        draw_levels(axes, solution, 18)
        frame(axes, 3.3, 1)


def collar() -> None:
    row = panels("Small cells along the corners' paths", "The collar around the window")
    case = triangle(150, {"mesh.adapt": True, "time.end": 150})
    mesh = mesh_for(case)
    for axes, reach in zip(row, (150, 700), strict=True):
        draw_cells(axes, mesh, "0.3", 0.12 if reach < 200 else 0.15)
        frame(axes, reach, 50 if reach < 200 else 300)
    row[0].plot(*fespiral.track(case).polyline(60, 1000).T, color=STEP, linewidth=1)
    row[1].fill(*case.domain.outline.T, fill=False, color=LEVELS, linewidth=1.5, zorder=2)


PICTURES = {draw.__name__: draw for draw in (lift, cores, resting, collar)}


def main(names: list[str]) -> None:
    for name in names or PICTURES:
        PICTURES[name]()
        path = IMAGES / f"method-{name}.png"
        plt.savefig(path, dpi=110, bbox_inches="tight")
        plt.close()
        with Image.open(path) as image:
            small = image.convert("RGB").quantize(64, Image.Quantize.FASTOCTREE)
        small.save(path, optimize=True)
        print(f"drew {name}", flush=True)


if __name__ == "__main__":
    names, sys.argv[1:] = sys.argv[1:], []  # or PETSc would read them
    main(names)
