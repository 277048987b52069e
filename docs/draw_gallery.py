"""Redraw the demos' pictures in docs/images: python docs/draw_gallery.py [NAME ...]

The demos run in results/gallery, side by side. Those that are already there are not run again.
The view from ParaView is redrawn if `make paraview` has installed that.
"""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from PIL import Image, ImageSequence

import fespiral
from fespiral.face.demos import demos

ROOT = Path(__file__).absolute().parents[1]
IMAGES, RUNS = ROOT / "docs" / "images", ROOT / "results" / "gallery"
# These are drawn by a script of the same name, which leaves its picture here.
SCRIPTED = {
    "pair-distance": "pair-distance-sweep/sweep.png",
    "growth-curve": "growth-curve.png",
    "cystine-additive": "cystine-additive.png",
    "square-to-circle": "square-to-circle.png",
    "additive-speeds": "additive-speeds.png",
}
# These show their growth curve, with these options.
CURVES = {
    "dead-zone": ("--forces", "0.2,0.3,0.4,0.8,0.9,1,1.2,1.4,1.6,1.8,2"),
    "measured-speeds": (
        *("--forces", "0.1,0.2,0.25,0.3,0.4,0.5,0.6,0.8,1,1.2"),
        *("--measured", str(ROOT / "demos" / "face-rates.csv")),
    ),
}

# These show a change, so they get a row of snapshots instead of the last one.
TIMES = {
    "facet-birth": [0.05, 0.1, 0.25],
    "square-pair": [0.36, 0.4, 0.6],
    "frank-read": [0.15, 0.3, 0.9],
    "pentagon-pair": [0, 0.3, 0.6],
    "pentagon-merger": [0, 0.6, 1.0],
    "etch-pit": [0.45, 0.9, 1.5],
    "many-dislocations": [0.25, 1.25, 4.0],
    "whole-field": [200, 800, 2000],
}


def shrink(source: Path, name: str, width: int) -> None:
    with Image.open(source) as image:
        image.thumbnail((width, width), Image.Resampling.LANCZOS)
        small = image.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT, kmeans=2)
    small.save(IMAGES / f"{name}.png", optimize=True)


def animate(folder: Path) -> None:
    """The README's small animation."""
    changes = {"law.critical_radius": 0.02, "time.end": 1.2, "output.every": 0.04}
    result = fespiral.run(fespiral.load_case("triangle", changes), folder, resume=True)
    with Image.open(fespiral.plot(result)[-1]) as movie:
        frames = [frame.convert("RGB") for frame in ImageSequence.Iterator(movie)]
    first, *rest = (
        frame.resize((420, 350), Image.Resampling.LANCZOS).quantize(32) for frame in frames
    )
    pauses = [120] * len(rest) + [1500]
    first.save(IMAGES / "growing.gif", save_all=True, append_images=rest, duration=pauses, loop=0)


def run(name: str) -> str:
    command = "-m", "fespiral", "run", name, "--out", name, "--resume", "--quiet"
    if name in CURVES:
        command = "-m", "fespiral", "curve", name, "--out", name, *CURVES[name]
    script = ROOT / "demos" / f"{name.replace('-', '_')}.py"
    arguments = [script] if name in SCRIPTED else command
    subprocess.run([sys.executable, *arguments], check=True, cwd=RUNS)
    return name


def main(names: list[str]) -> None:
    RUNS.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for name in pool.map(run, names or demos()):
            if name in TIMES:
                shrink(fespiral.plot(RUNS / name, TIMES[name], animation=False)[0], name, 1100)
            elif name == "paper-triangle":
                paths = fespiral.plot(RUNS / name, [0, 0.2, 0.4], animation=False, superpose=True)
                shrink(paths[2], name, 800)
            elif name == "step-bunching":
                paths = fespiral.plot(RUNS / name, [0, 140, 400], animation=False, microscope=True)
                shrink(paths[0], "step-bunching-times", 1100)
                shrink(paths[2], name, 900)
            elif name in CURVES:
                shrink(RUNS / name / "curve.png", name, 1100)
            elif name in SCRIPTED:
                shrink(RUNS / "results" / SCRIPTED[name], name, 900)
            else:
                panels = 2 if fespiral.load_case(name).diffusion else 1
                shrink(RUNS / name / "final.png", name, 640 * panels)
            if name == "triangle":
                animate(RUNS / "animation")
            if name == "hillock-nm" and shutil.which("pvpython"):
                script = ROOT / "demos" / "paraview_view.py"
                subprocess.run(["xvfb-run", "-a", "pvpython", script, RUNS / name], check=True)
                shrink(RUNS / name / "view.png", "paraview", 700)
            print(f"drew {name}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
