"""What is drawn, read back from the axes, and how numbers are rounded."""

import math

import numpy as np
import pytest
from reports import boiling, point, write_run

from boilrig.rig.report import traces
from boilrig.rig.report.curves import curve_pictures
from boilrig.rig.report.drawing import journal_style
from boilrig.rig.report.series import open_series
from boilrig.rig.report.wording import significant, with_uncertainty


def test_marks_and_error_bars_stand_where_the_points_are(tmp_path):
    runs = open_series([write_run(tmp_path / "run.h5", [point(50, 10.0), point(20, 5.0, "down")], scans=0)])
    with journal_style():
        curve, htc = (picture.figure.axes[0] for picture in curve_pictures(runs))
    for axes, up, down in ((curve, [10, 50], [5, 20]), (htc, [50, 5], [20, 4])):
        marks = {
            line.get_markerfacecolor() == "none": line.get_xydata() for line in axes.lines if line.get_marker() == "o"
        }
        assert (marks[False].tolist(), marks[True].tolist()) == ([up], [down])
    across, upright = (bars.get_segments()[0] for bars in curve.collections)
    assert across == pytest.approx(np.array([[9.9, 50], [10.1, 50]]))
    assert upright == pytest.approx(np.array([[10, 49], [10, 51]]))
    assert htc.collections[1].get_segments()[0] == pytest.approx(np.array([[50, 4.8], [50, 5.2]]))


def test_no_two_entries_of_a_legend_differ_by_colour_alone_and_all_fit(tmp_path):
    paths = [
        write_run(tmp_path / f"{n}.h5", boiling(1 + n), {"correlations.csf": 0.01 + n / 100}, scans=0) for n in range(2)
    ]
    paths.append(write_run(tmp_path / "wide.h5", boiling(), {"name": "WM" * 30}, scans=0))
    with journal_style():
        figure = next(curve_pictures(open_series(paths))).figure
        legend = figure.legends[0]
        assert legend.get_window_extent().x1 < figure.bbox.x1
        assert legend.get_window_extent().y1 < figure.axes[0].get_tightbbox().y0
    lines = [line for line in legend.legend_handles if line.get_linestyle() != "None"]
    marks = [line.get_marker() for line in legend.legend_handles if line not in lines]
    assert len(set(marks)) == len(marks) == 3
    assert len({str(line._unscaled_dash_pattern) for line in lines}) == len(lines) == 5


def test_decimation_keeps_spikes_and_gaps():
    times = np.concatenate([np.arange(50_000.0), np.arange(70_000.0, 120_000.0)])
    values = np.sin(times / 9000)
    values[[12_345, 80_000, 90_000]] = 7, -5, np.nan
    when, kept = traces.decimate(times, values, 100)
    assert len(when) < 210
    assert (when[np.nanargmax(kept)], np.nanmax(kept), np.nanmin(kept)) == (12_345, 7, -5)
    (gap,) = np.flatnonzero(np.isnan(kept))
    assert when[[0, gap - 1, gap + 1, -1]].tolist() == [0, 49_999, 70_000, 119_999]


def test_of_too_many_steps_the_unsettled_are_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr(traces, "MOST_STEPS", 4)
    points = [point(10 + n, 5.0, status="unsettled" if n == 1 else "steady") for n in range(10)]
    with journal_style():
        (picture,) = traces.approach_pictures(open_series([write_run(tmp_path / "run.h5", points)])[0], "")
    assert [axes.get_title("left").split()[0] for axes in picture.figure.axes] == ["1", "2", "6", "10"]
    assert "Of 10 steps, 4 are drawn" in picture.caption


@pytest.mark.parametrize(
    ("value", "standard", "shown"),
    [
        (5.85953, 0.0367, ("5.860", "0.073")),
        (5.85953, 0.0499, ("5.86", "0.10")),
        (109_269.4, 1134, ("109300", "2300")),
        (-0.0004, 0.05, ("0.00", "0.10")),
        (-13.84, 0.6, ("−13.8", "1.2")),
        (5.85953, math.nan, ("5.860", "")),
        (math.nan, 0.1, ("–", "")),
    ],
)
def test_a_value_ends_where_its_expanded_uncertainty_does(value, standard, shown):
    assert with_uncertainty(value, standard) == shown


def test_significant_digits():
    assert [significant(value) for value in (9.996, 1092.7, 0.012345, 0.0)] == ["10.0", "1090", "0.0123", "0.00"]
