import numpy as np
import pytest
import shapely

from vrreplay.errors import InputError
from vrreplay.venue.files import read_venue
from vrreplay.venue.heights import FloorHeights


def test_the_love_parades_ramp_is_26_m_wide_and_climbs_6_m():
    venue = read_venue("love-parade")
    assert venue.walkable.intersection(shapely.LineString([(-50, 70), (50, 70)])).length == pytest.approx(26)
    heights, gradients = FloorHeights(venue).at(np.array([(50, -10), (0, 65), (0, 150), (13.4, 65)]))
    np.testing.assert_allclose(heights, [0, 3, 6, 3], atol=1e-5)
    np.testing.assert_allclose(gradients[1], [0, 6 / 130], atol=1e-6)


def test_wkt_becomes_a_floor_with_walls_round_it_and_in_its_holes(tmp_path):
    text = "Floor plan\r\ngeometrycollection (POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0), (4 4, 5 4, 5 5, 4 5, 4 4)))\r\n"
    (tmp_path / "plan.txt").write_bytes(text.encode("utf-16"))
    venue = read_venue(tmp_path / "plan.txt")
    assert venue.walkable.area == pytest.approx(80)
    assert sorted(wall.polygon.area for wall in venue.walls) == pytest.approx([1, 9.6**2 - 81])


def test_a_self_crossing_floor_is_refused_by_name(tmp_path):
    (tmp_path / "hall.toml").write_text('[[floors]]\nname = "hall"\noutline = [[0, 0], [4, 4], [4, 0], [0, 4]]\n')
    with pytest.raises(InputError, match=r"hall.toml, line 3 \('hall'\): The outline crosses itself"):
        read_venue(tmp_path / "hall.toml")
