"""Working from Python: drawing onto one's own axes, and the notebook among the demos."""

import inspect

import nbformat
import numpy as np
import pytest
from matplotlib.figure import Figure
from nbclient import NotebookClient

import fespiral

from .cases import ROOT, small


def test_results_and_snapshots_draw_onto_the_callers_axes():
    result = fespiral.run(small({"time.end": 2.0, "output.length_unit": "µm"}))
    left, right = Figure().subplots(1, 2)
    images = result.draw(left, pixels=50), result.snapshot(0).draw(right, pixels=50)
    for image, axes, index in zip(images, (left, right), (-1, 0), strict=True):
        snapshot = result.snapshot(index)
        assert image.axes is axes and np.allclose(image.get_extent(), [-12, 12, -12, 12])
        heights = fespiral.height_map(snapshot, 50)[0]
        np.testing.assert_array_equal(image.get_array().filled(np.nan), heights)
        (line,), (step,) = axes.collections[0].get_segments(), fespiral.step_curves(snapshot)
        np.testing.assert_array_equal(line, step.points)
    assert left.get_xlabel() == "x (µm)" and len(left.figure.axes) == 2


@pytest.mark.parametrize("name", sorted(set(fespiral.__all__) - {"__version__"}))
def test_help_gives_the_arguments_the_result_and_the_errors(name):
    thing = getattr(fespiral, name)
    text = inspect.getdoc(thing)
    assert text.count("\n") > 1
    if inspect.isfunction(thing) or name in ("Case", "Result", "Simulation"):
        assert all(f"{argument}:" in text for argument in inspect.signature(thing).parameters)
        assert "Returns:" in text or inspect.isclass(thing)
        assert "Raises:" in text or name == "step_curves"


def test_the_notebook_runs_and_shows_its_case_its_result_and_pictures(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(ROOT / "demos/two_spirals.ipynb", as_version=4)
    NotebookClient(notebook, timeout=400).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    case, result, snapshots, history = (output.data for output in outputs if "data" in output)
    assert "2 centers (1 positive, 1 negative)" in case["text/html"]
    assert "finished at t = 1.5" in result["text/html"] and "<img" in result["text/html"]
    assert "image/png" in snapshots and "image/png" in history
    assert not any("FespiralWarning" in output.get("text", "") for output in outputs)
    steps = fespiral.step_curves(fespiral.Result("results/pair").snapshot())
    assert any(step.closed for step in steps)
