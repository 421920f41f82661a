"""What a picture shows at a point of the screen is the value of the place that belongs there."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import SymLogNorm

import slsht
import slsht.plot

HEALPIX = slsht.Grid.from_sphere(slsht.SPHERE_HEALPIX_RING, 8)
BOX = slsht.Grid.from_latlon(np.arange(-40, 61, 5)[:, None], np.arange(50, 251, 5))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def colour_at(ax, across, up):
    """At shares of the axes' width and height."""
    ax.figure.canvas.draw()
    x, y = ax.transAxes.transform((across, up)).astype(int)
    return np.asarray(ax.figure.canvas.buffer_rgba())[-y, x, :3] / 255


@pytest.mark.parametrize("grid", [HEALPIX, BOX], ids=["healpix", "box"])
def test_a_sky_has_longitude_rising_leftwards(grid):
    north, east = grid.latlon()
    ax = slsht.plot.map(grid, (north > 0) * np.sign(np.sin(np.radians(east))), sky=True, cmap="bwr")
    assert ax.name == "mollweide"
    np.testing.assert_allclose(colour_at(ax, 0.27, 0.65), (1, 0, 0), atol=0.02)
    np.testing.assert_allclose(colour_at(ax, 0.88, 0.65), (0, 0, 1), atol=0.02)
    # On Mollweide's equator, longitude 90° is halfway to the rim.
    marked = (ax.transData - ax.transAxes).transform((np.pi / 2, 0))
    np.testing.assert_allclose(marked, (0.25, 0.5), atol=1e-6)


def test_a_globe_is_blank_outside_a_box_and_is_mirrored_only_for_a_sky():
    ax = slsht.plot.map(BOX, np.ones(BOX.shape), ax=plt.subplot(projection="mollweide"), cmap="bwr", vmin=0, vmax=1)
    np.testing.assert_allclose(colour_at(ax, 0.73, 0.65), (1, 0, 0), atol=0.02)
    np.testing.assert_allclose(colour_at(ax, 0.42, 0.65), (1, 1, 1), atol=0.02)
    assert slsht.plot.map(BOX, np.ones(BOX.shape), ax=plt.subplots()[1], sky=True).xaxis_inverted()


def test_strokes_and_dots_on_a_sky_lie_at_their_places():
    grid = slsht.Grid.from_latlon([0, 30], [270, 10])
    ax = slsht.plot.map(grid, [1, 2], sky=True)
    np.testing.assert_allclose(ax.collections[0].get_offsets(), np.radians([[-90, 0], [10, 30]]), atol=1e-12)
    strokes = slsht.plot.directions(grid, [0, 0], [1, 1], [0.1, 0.1], ax=ax, length=2).collections[1]
    np.testing.assert_allclose(strokes.get_segments()[0], np.radians([[-90, -1], [-90, 1]]), atol=1e-12)
    lines = slsht.plot.orientation(grid, [np.pi / 4] * 2, [1, 1], ax=ax).collections[2]
    np.testing.assert_allclose(lines.U, lines.V)


def test_a_logarithmic_scale_tells_a_negative_value_from_a_hidden_place():
    grid = slsht.Grid.from_latlon([[0], [10]], [0, 10, 20])
    mesh = slsht.plot.map(grid, [[1, 100, 1e4], [-5, np.nan, 10]], log=True).collections[0]
    shown = mesh.norm(mesh.get_array().ravel())
    np.testing.assert_allclose(shown[[0, 1, 2, 5]], [0, 0.5, 1, 0.25])
    assert shown[3] < 0 and shown.mask.tolist() == [False] * 4 + [True, False] and mesh.colorbar.extend == "min"
    for message, options in {"nothing above 0": {}, "vmin is 0": {"vmin": 0}, "both given": {"norm": "log"}}.items():
        with pytest.raises(ValueError, match=message):
            slsht.plot.map(grid, -np.ones((2, 3)), log=True, **options)


@pytest.mark.parametrize("grid", [HEALPIX, BOX, slsht.Grid.from_latlon([0, 5], [0, 5])], ids=["healpix", "box", "dots"])
def test_matplotlibs_own_arguments_are_passed_on(grid):
    norm = SymLogNorm(0.1)
    drawn = slsht.plot.map(grid, grid.latlon()[0], norm=norm, alpha=0.5).collections[0]
    assert drawn.norm is norm and drawn.get_alpha() == 0.5
    assert slsht.plot.spectrogram([0, 1], np.ones((2, 2)), norm=norm).collections[0].norm is norm
