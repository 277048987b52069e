"""Reading a user's .geo or .msh file.

Gmsh does that in a process of its own, `python -m fespiral.mesh.read`, since a script may exit
and a damaged file may crash it.
"""

import codecs
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import FespiralError, InputError
from ..parallel import child_environment, child_python
from .session import ALL, LINE, QUADRILATERAL, TRIANGLE, gmsh_session, model_cells, model_points
from .triangulation import Groups, Triangulation


def read_mesh(path: Path, refinements: int = 0) -> Triangulation:
    """The file's triangles, each split in four `refinements` times. Quadrilaterals are halved."""
    if path.suffix.lower() not in (".geo", ".msh"):
        raise InputError(f"{path} is neither a .geo nor a .msh file")
    with tempfile.TemporaryDirectory() as folder:
        source, result = path.resolve(), Path(folder, "mesh.npz")
        if path.suffix.lower() == ".msh":
            source = Path(folder, "mesh.msh")
            _copy_from_header(path, source)
        child = subprocess.run(
            child_python("-m", __name__, source, str(refinements), result),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=child_environment(),
            check=False,
        )
        if not result.exists():
            lines = os.fsdecode(child.stderr).replace(str(source), path.name).splitlines()
            cause = lines[-1] if lines else "Gmsh stopped early; is it damaged, or does it Exit?"
            raise InputError(f"{path}: {cause}")
        with np.load(result) as arrays:
            keys = enumerate(arrays["groups"].tolist())
            groups = {(dimension, tag): arrays[f"arr_{k}"] for k, (dimension, tag) in keys}
            return Triangulation.tidied(arrays["points"], arrays["triangles"], groups)


def _copy_from_header(path: Path, copy: Path) -> None:
    """Gmsh runs as a script a file that starts in any other way, and a FILE.opt beside any file."""
    with path.open("rb") as stream, copy.open("wb") as target:
        in_comments = False
        for line in iter(lambda: stream.readline(4096), b""):
            line = line.removeprefix(codecs.BOM_UTF8).lstrip()
            if in_comments or line.startswith(b"$Comments"):
                in_comments = not line.startswith(b"$EndComments")
            elif line.startswith(b"$MeshFormat"):
                target.write(line)
                shutil.copyfileobj(stream, target)
                return
            elif line:
                break
    raise InputError(f"{path} is not a Gmsh mesh: it does not start $MeshFormat")


def _load(source: str, refinements: int) -> tuple[Array, Array, Groups]:
    with gmsh_session("Gmsh cannot read it") as gmsh:
        mesh, is_script = gmsh.model.mesh, source.lower().endswith(".geo")
        gmsh.merge(source)
        if gmsh.model.getNumberOfPartitions() and (refinements or is_script):
            mesh.unpartition()
        surfaces = _saved_surfaces(gmsh) if is_script else [ALL]
        is_solid = is_script and surfaces == [ALL] and gmsh.model.getEntities(3)
        if is_solid or len(mesh.getElementTypes(3)):
            raise InputError("it is a 3D model; fespiral needs the flat face alone")
        if is_script and not all(len(mesh.getElementTypes(2, each)) for each in surfaces):
            mesh.generate(2)
        _check_cells(mesh, surfaces)
        for _ in range(refinements):
            mesh.refine()
        # Gmsh applies this factor as it saves.
        points = model_points(gmsh) * gmsh.option.getNumber("Mesh.ScalingFactor")
        triangles = model_cells(gmsh, TRIANGLE, 3, surfaces)
        quads = model_cells(gmsh, QUADRILATERAL, 4, surfaces)
        groups = _groups(gmsh, points[:, :2])
    used = points[np.append(triangles, quads)]
    if not np.isfinite(used).all():
        raise InputError("a node has a coordinate that is not finite")
    if np.ptp(used[:, 2]) > 1e-9 * np.ptp(used, axis=0).max():
        raise InputError("it does not lie in a plane z = constant")
    # Some files repeat a node for each patch, or a triangle for each of its physical groups.
    _, first, index = np.unique(points[:, :2] @ [1, 1j], return_index=True, return_inverse=True)
    triangles = first[index][np.vstack([triangles, _halved(points[:, :2], quads)])]
    distinct = np.unique(np.sort(triangles, axis=1), axis=0, return_index=True)[1]
    groups = {key: first[index][members] for key, members in groups.items()}
    return points[:, :2], triangles[np.sort(distinct)], groups


def _groups(gmsh: Any, points: Array) -> Groups:
    """The physical curves and surfaces."""
    found = {}
    for dimension, tag in gmsh.model.getPhysicalGroups(1) + gmsh.model.getPhysicalGroups(2):
        entities = [abs(each) for each in gmsh.model.getEntitiesForPhysicalGroup(dimension, tag)]
        if entities and dimension == 1:
            found[1, tag] = model_cells(gmsh, LINE, 2, entities)
        elif entities:
            halves = _halved(points, model_cells(gmsh, QUADRILATERAL, 4, entities))
            found[2, tag] = np.vstack([model_cells(gmsh, TRIANGLE, 3, entities), halves])
    return found


def _saved_surfaces(gmsh: Any) -> list[int]:
    """Of a script's surfaces, Gmsh saves only the physical ones, if there are any."""
    groups = gmsh.model.getPhysicalGroups(2)
    if not groups or gmsh.option.getNumber("Mesh.SaveAll"):
        return [ALL]
    tags = {abs(tag) for group in groups for tag in gmsh.model.getEntitiesForPhysicalGroup(*group)}
    return sorted(tags)


def _check_cells(mesh: Any, surfaces: list[int]) -> None:
    kinds = {kind for surface in surfaces for kind in mesh.getElementTypes(2, surface)}
    if curved := kinds - {TRIANGLE, QUADRILATERAL}:
        raise InputError(
            f"it has curved or high-order cells ({mesh.getElementProperties(min(curved))[0]}); "
            "mesh it with Mesh.ElementOrder = 1"
        )
    if not kinds:
        raise InputError(
            "it has no triangles. If there are physical groups, Gmsh saves only those: "
            "add a Physical Surface, or set Mesh.SaveAll = 1"
        )


def _halved(points: Array, quads: Array) -> Array:
    """Cut each quadrilateral along the diagonal that gives the more equal halves."""
    halves = [[0, 1, 2], [0, 2, 3]]
    cuts = np.stack([quads[:, halves], np.roll(quads, 1, axis=1)[:, halves]])
    areas = Triangulation(points, cuts.reshape(-1, 3)).areas.reshape(2, -1, 2)
    return cuts[areas.prod(axis=2).argmax(axis=0), np.arange(len(quads))].reshape(-1, 3)


def _main(source: str, refinements: str, result: str) -> None:
    try:
        points, triangles, groups = _load(source, int(refinements))
    except FespiralError as error:
        sys.exit(str(error))
    except MemoryError:
        sys.exit("there is not enough memory to read it")
    np.savez(result, *groups.values(), groups=list(groups), points=points, triangles=triangles)


if __name__ == "__main__":
    _main(*sys.argv[1:])
