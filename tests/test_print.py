"""Charts and LaTeX tables as they go into a paper."""

import itertools
from pathlib import Path

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from fespiral import FespiralWarning
from fespiral.output.charts import add_legend, space_ticks, use_log_scale
from fespiral.output.figures import save
from fespiral.output.latex import escaped

pytestmark = pytest.mark.quick


def test_labels_become_plain_latex():
    assert escaped("ρ < 2 µm², é_1") == r"$\rho$ $<$ 2 $\mu$m\textsuperscript{2}, \'{e}\_1"
    with pytest.warns(FespiralWarning, match="lacks some letters"):
        assert escaped("a中") == "a?"


@pytest.mark.pictures
def test_a_narrow_chart_keeps_its_legend_parts_its_ticks_and_has_no_type_3_font():
    figure = Figure(figsize=(2, 2))
    axes = figure.subplots()
    add_legend(axes, [(axes.plot([1e-4, 2e-3], [1, 2])[0], "_fine")])
    use_log_scale(axes, "x")
    space_ticks(axes)
    FigureCanvasAgg(figure).draw()
    inside = [each for each in axes.get_xticklabels() if 1e-4 <= each.get_position()[0] <= 2e-3]
    boxes = [each.get_window_extent() for each in inside if each.get_text()]
    assert len(inside) > len(boxes) > 1 and not any(
        a.overlaps(b) for a, b in itertools.pairwise(boxes)
    )
    assert axes.get_legend().get_texts()[0].get_text() == "_fine"
    save(figure, Path("a.pdf"))
    assert b"/Type3" not in (data := Path("a.pdf").read_bytes()) and b"/CIDFontType2" in data
