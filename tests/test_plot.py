import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import lowrank
from lowrank import plot


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_errors_are_drawn_on_the_given_axes_with_the_lowest_marked(ax):
    assert plot.errors({"lsqr": [0.9, 0.2, 0.3]}, ax) is ax
    (line,) = ax.lines
    assert line.get_xydata().tolist() == [[1, 0.9], [2, 0.2], [3, 0.3]]
    assert (line.get_markevery(), line.get_label()) == ([1], "LSQR: 0.2000 at 2")


def test_methods_keep_their_colour_and_other_labels_differ(ax):
    plot.errors({name: [0.5] for name in ("svt", *"abcdef")}, ax)
    colours = [line.get_color() for line in ax.lines]
    assert colours[0] == plot.style("svt")["color"]
    assert len(set(colours)) == 7


def test_labels_stay_whole_and_are_not_mathematics(ax):
    plot.singular_values({r"IRN: $\oops$": np.diag([4, 2, 1e-6]), "mine:Method": np.eye(2)}, ax)
    assert [line.get_label() for line in ax.lines] == [r"IRN: \$\oops\$", "Method"]
    assert_allclose(ax.lines[0].get_ydata(), [1, 0.5])
    ax.figure.draw_without_rendering()


def test_no_two_curves_look_alike_even_in_grey():
    names = [*lowrank.METHODS, *(f"lowrank.baselines:{n}" for n in lowrank.baselines.__all__)]
    curves = {name: name for name in (*names, *"abcdefghijkl")} | {"again": "lsqr", "too": "a"}
    looks = plot.styles(curves)
    assert len({(look["linestyle"], look["marker"]) for look in looks.values()}) == len(curves)
    assert len({looks[name]["linestyle"] for name in names if name != "auto"}) == len(names) - 1
    assert all(looks[name] == plot.style(name) for name in names)
