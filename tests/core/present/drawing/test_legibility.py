import pickle

import numpy as np
import plotly.graph_objects as go
import pytest

from fmb_core.present.drawing.chart import Chart
from fmb_core.present.text import escape

NAN = np.nan


@pytest.mark.parametrize(
    ("trace", "listed"),
    [
        ({"x": [0.2, 0.8], "y": [0.5, 0.5]}, True),
        ({"x": [2, 3], "y": [0.5, 0.5]}, False),
        ({"x": [0.2, 0.8], "y": [4, 5]}, False),
        ({"x": [-1, 2], "y": [0.5, 0.5]}, True),
        ({"x": [-1, 2], "y": [0.5, 0.5], "mode": "markers"}, False),
        ({"x": [-2, -1, NAN, 2, 3], "y": [0.5, 0.5, NAN, 0.5, 0.5]}, False),
        ({"x": [-1, 2, 2, -1, -1], "y": [-1, -1, 2, 2, -1], "fill": "toself"}, True),
        ({"x": [-1, 2, 2, -1, -1], "y": [-1, -1, 2, 2, -1]}, False),
        ({"x": [0.2, 0.8], "y": [NAN, NAN]}, False),
        ({"x": [], "y": []}, False),
        ({"x": [None], "y": [None], "mode": "markers"}, True),
        ({"x": [50, 60], "y": [0.5, 0.5], "xaxis": "x2"}, True),
        ({"x": [1.5, 1.8], "y": [0.5, 0.5], "xaxis": "x2"}, False),
    ],
)
def test_the_legend_and_captions_name_only_what_is_in_view(trace, listed):
    chart = Chart("Square")
    chart.axis("x", range=[0, 1])
    chart.axis("y", range=[1, 0])
    chart.axis("x2", range=[1, 2], type="log")
    chart.add("Piece", **trace)
    assert chart.figure(validate=True).data[0].showlegend is listed
    assert chart.shows("Piece") is listed


def test_a_presenter_gets_larger_type_and_thicker_lines_and_the_chart_is_left_alone():
    chart = Chart("Plain", "Across", "Up")
    chart.add("Line", x=[0, 1], y=[0, 1], line={"width": 2}, marker={"size": [4, 10]})
    chart.rule("y", 0.5, "Guide")

    def sizes(figure):
        layout, (line,) = figure.layout, figure.data
        fonts = layout.legend, layout.xaxis.title, layout.annotations[0], layout.hoverlabel
        others = layout.yaxis.tickfont.size, layout.shapes[0].line.width, layout.height
        return np.array(
            [*(f.font.size for f in fonts), *others, line.line.width, *line.marker.size]
        )

    large, usual = (sizes(chart.figure(validate=True, presenter=on)) for on in (True, False))
    assert usual[0] >= 14 and (large > 1.3 * usual).all()
    assert chart.figure().layout.xaxis.title.text == "Across"


def test_a_lean_figure_is_smaller_and_looks_the_same():
    chart, grid = Chart("Lines"), np.linspace(0, 1, 500)
    chart.add("Wide", x=grid, y=grid**2)
    chart.add("Narrow", x=1 + 1e-7 * grid, y=grid)
    lean, full = chart.figure(lean=True), chart.figure()
    assert len(lean.to_json()) < 0.7 * len(full.to_json())
    for ours, exact in zip(lean.data, full.data, strict=True):
        assert np.abs(ours.x - exact.x).max() < 1e-5 * np.ptp(exact.x)


def test_a_phone_gets_short_legend_lines_and_room_for_them_in_place_of_the_toolbar():
    chart = Chart("Many")
    for number in range(6):
        chart.add(f"Scenario {number} with <a> bandwidth that is long", x=[0, 1], y=[0, 1])
    # Only the app asks for a narrow figure, and its own plotly.js is newer than the oldest Plotly.
    is_recent = hasattr(go.layout.Legend, "maxheight")
    wide, narrow = chart.figure(validate=True), chart.figure(validate=is_recent, narrow=True)
    for figure, longest in ((wide, 34), (narrow, 17)):
        lines = escape.unplotly(figure.data[0].name).split("<br>")
        assert max(map(len, lines)) <= longest and "<a>" not in figure.data[0].name
        assert " ".join(lines) == "Scenario 0 with <a> bandwidth that is long"
    assert narrow.layout.height > wide.layout.height + 100
    assert wide.layout.modebar.orientation == "v" and wide.layout.margin.r >= 30
    assert chart.config(narrow=True)["displayModeBar"] is False


def test_the_numbers_are_named_by_their_axes_and_survive_a_trip_to_another_process():
    chart = Chart("Plain", "Lag <days>", "Size")
    chart.add("Line", x=[1, 2], y=[3, 4])
    expected = {"series": ["Line"] * 2, "Lag <days>": [1, 2], "Size": [3, 4]}
    table = chart.numbers()
    assert table.to_dict("list") == expected
    chart.numbers = lambda: table.head(1)
    assert len(pickle.loads(pickle.dumps(chart)).numbers()) == 1
