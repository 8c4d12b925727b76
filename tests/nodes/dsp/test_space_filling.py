import itertools

import numpy as np
import pytest

from nodes.instruments.parts import spheres
from nodes.instruments.parts.space_filling import (
    DIAGONAL,
    HILBERT,
    SIDE,
    Z_ORDER,
    hilbert_cell,
    locate,
    table_entry,
)


def cell_at(index, dimensions):
    cell = np.zeros(dimensions, int)
    hilbert_cell(index, cell)
    return cell


def point_at(curve, position, dimensions):
    point = np.zeros(dimensions)
    locate(curve, position, point, np.zeros(dimensions, int))
    return point


def axes_of(sphere, point):
    axes = np.zeros(spheres.AXES)
    spheres.place(sphere, point, axes)
    return axes


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
def test_hilbert_visits_each_cell_once_by_steps_to_a_neighbour(dimensions):
    cells = np.array([cell_at(index, dimensions) for index in range(SIDE**dimensions)])
    assert set(map(tuple, cells)) == set(itertools.product(range(SIDE), repeat=dimensions))
    assert (np.abs(np.diff(cells, axis=0)).sum(axis=1) == 1).all()
    # Unlike a snake, it finishes each small cube before it leaves it.
    for side in 2, 4:
        assert (np.ptp(cells.reshape(-1, side**dimensions, dimensions), axis=1) == side - 1).all()


@pytest.mark.parametrize("dimensions", range(5, 16))
def test_hilbert_steps_to_a_neighbour_in_many_dimensions(dimensions):
    for index in np.random.default_rng(dimensions).integers(1, SIDE**dimensions, 20).tolist():
        # Rounded indices are where it passes from one large cube to the next.
        for each in {index >> dimensions * level << dimensions * level for level in range(3)} - {0}:
            assert np.abs(cell_at(each, dimensions) - cell_at(each - 1, dimensions)).sum() == 1


@pytest.mark.parametrize("dimensions", [2, 7, 15])
def test_hilbert_is_continuous_across_its_splices(dimensions):
    for used in range(1, dimensions):
        splice = used / dimensions
        for side, steps in (-1, SIDE**used), (1, SIDE ** (used + 1)):
            near = point_at(HILBERT, splice + side * 0.1 / (steps * dimensions), dimensions)
            assert np.abs(near - np.repeat([SIDE - 1, 0], [used, dimensions - used])).sum() < 0.2


def test_hilbert_moves_no_faster_than_a_cell_a_step():
    points = np.array([point_at(HILBERT, position, 3) for position in np.linspace(0, 1, 3 * 511 * 4 + 1)])
    assert np.abs(np.diff(points, axis=0)).sum(axis=1).max() < 0.2501


@pytest.mark.parametrize("curve", [Z_ORDER, DIAGONAL])
def test_the_other_curves_visit_each_cell_once(curve):
    assert len({tuple(point_at(curve, (index + 0.5) / SIDE**3, 3)) for index in range(SIDE**3)}) == SIDE**3


def test_the_table_is_walked_in_z_order_or_by_diagonals():
    assert [table_entry(Z_ORDER, turn) for turn in range(6)] == [
        (0, 0),
        (1, 0),
        (0, 1),
        (1, 1),
        (2, 0),
        (3, 0),
    ]
    assert [table_entry(DIAGONAL, turn) for turn in range(6)] == [
        (0, 0),
        (1, 0),
        (0, 1),
        (2, 0),
        (1, 1),
        (0, 2),
    ]


@pytest.mark.parametrize("sphere", [spheres.SPECTRUM, spheres.TIME])
def test_every_point_lies_on_the_unit_sphere(sphere):
    for point in np.random.default_rng(0).uniform(0, SIDE - 1, (50, 15)):
        assert np.linalg.norm(axes_of(sphere, point)) == pytest.approx(1)
        np.testing.assert_allclose(axes_of(sphere, point[:4]), axes_of(sphere, np.pad(point[:4], (0, 11))))


def test_angles_of_45_degrees_make_a_saw_and_a_square():
    saw = axes_of(spheres.SPECTRUM, np.full(15, SIDE / 2))
    np.testing.assert_allclose(saw / saw[0], 1 / np.arange(1, 17))
    square, n = axes_of(spheres.TIME, []) @ spheres.axis_waves(spheres.TIME), np.arange(1, 65)
    np.testing.assert_allclose(square / square[0], n % 2 / n, atol=1e-12)
