import numpy as np
import pytest

from tests.rigs.waiting import wait_for
from vrreplay.errors import InputError
from vrreplay.presenter.films import FilmReader, inspect_film, write_film


@pytest.fixture
def greys(tmp_path):
    """Two seconds in which picture n has the grey level 10 n."""
    path = tmp_path / "grüße.mp4"
    write_film(path, (np.full((48, 64, 3), 10 * n, np.uint8) for n in range(20)), 20, 10, "Writing")
    return path


def test_the_clock_chooses_the_picture_however_seldom_it_is_asked(greys):
    film = inspect_film(greys)
    assert (film.size, film.duration_s) == ((64, 48), pytest.approx(2))
    reader = FilmReader(film)
    for time_s, grey in ((0.05, 0), (0.75, 70), (1.95, 190), (2.35, 30)):
        wait_for(lambda t=time_s, g=grey: (p := reader.newest_by(t)) and abs(p[1] - g) <= 3, f"grey {grey}", 10)
    assert reader.newest_by(2.36) is None
    reader.close()


@pytest.mark.parametrize("kept", [0, 0.6])
def test_a_film_that_is_cut_off_is_refused(greys, kept):
    greys.write_bytes(greys.read_bytes()[: int(greys.stat().st_size * kept)])
    with pytest.raises(InputError, match=r"grüße\.mp4"):
        inspect_film(greys)
