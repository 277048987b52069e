"""Build the 3D view of a run in ParaView: pvpython paraview_view.py results/triangle

It saves view.png, and view.pvsm for File > Load State, in the run's folder.
"""

import sys
from pathlib import Path

from paraview import simple

folder = Path(sys.argv[1]).absolute()
surface = simple.PVDReader(FileName=str(folder / "surface.pvd"), registrationName="surface")
view = simple.GetActiveViewOrCreate("RenderView")
scene = simple.GetAnimationScene()
scene.UpdateAnimationUsingDataTimeSteps()
scene.AnimationTime = scene.EndTime
surface.UpdatePipeline(scene.EndTime)

# Steps are tiny beside a face, so stretch the relief to a fifth of the width.
x0, x1, y0, y1, z0, z1 = surface.GetDataInformation().GetBounds()
width = max(x1 - x0, y1 - y0)
stretch = 0.2 * width / (z1 - z0) if z1 > z0 else 1.0
relief = simple.Transform(Input=surface, registrationName="stretched")
relief.Transform.Scale = [1, 1, stretch]

view.ViewSize, view.OrientationAxesVisibility = [1000, 700], 0
view.UseColorPaletteForBackground, view.Background = 0, [1, 1, 1]
display = simple.Show(relief, view)
simple.ColorBy(display, ("POINTS", "height"))
colours = simple.GetColorTransferFunction("height")
colours.RGBPoints = [z0, 0.2, 0.45, 0.75, max(z1, z0 + 1e-30), 0.92, 0.96, 1.0]
colours.ColorSpace = "Lab"

simple.Render(view)
middle = [(x0 + x1) / 2, (y0 + y1) / 2, stretch * z0]
view.CameraFocalPoint, view.CameraViewUp = middle, [0, 0, 1]
view.CameraPosition = [m + width * d for m, d in zip(middle, (0.9, -1.6, 1.3), strict=True)]
simple.SaveScreenshot(str(folder / "view.png"), view)
simple.SaveState(str(folder / "view.pvsm"))
