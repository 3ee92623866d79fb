import io

import numpy as np
import pytest

from ms_star_ros import Problem
from ms_star_ros.drawing.animation import MadeStop, Track, animate_tracks
from ms_star_ros.drawing.gif import encode_gif
from ms_star_ros.drawing.palette import FAULT_COLOUR, robot_colour
from ms_star_ros.model.problem import Place
from ms_star_ros.model.worlds import Floor, OccupancyGrid
from support.pictures import frames_of, pixels_of

PROBLEM = Problem(
    Floor(OccupancyGrid(np.zeros((40, 100), dtype=np.int8), 0.1)),
    (Place((1, 1), "ada"), Place((1, 3), "bob")),
    (Place((9, 3)),),
)
# Ada drives to the right and bob stands.
DRIVE = [(0, (1, 1)), (10, (9, 1))]


@pytest.fixture
def film(tmp_path):
    def frames(ada, **keywords):
        animate_tracks(PROBLEM, {"ada": ada}, tmp_path / "run.gif", seconds=0.88, **keywords)
        return frames_of(tmp_path / "run.gif")

    return frames


def first_that_differs(frames, others):
    """With 11 frames, this is the time in seconds."""
    assert len(frames) == len(others) == 11
    # Each film has its own palette, so the same picture may come out a little different.
    differences = (
        np.abs(one.astype(np.int16) - other) for one, other in zip(frames, others, strict=True)
    )
    return next(
        index for index, difference in enumerate(differences) if (difference > 40).sum() > 100
    )


def test_a_robot_moves_evenly_and_one_with_no_track_stands(film):
    frames = film(Track(DRIVE))
    ada, bob = ([pixels_of(robot_colour(i), frame[:-40]) for frame in frames] for i in (0, 1))
    steps = np.diff([pixels[:, 0].max() for pixels in ada])
    assert steps.min() > 50
    assert np.ptp(steps) <= 2
    assert np.array_equal(bob[0], bob[-1])


def test_a_visit_a_new_tour_and_a_new_caption_show_from_their_time(film):
    captions = [(0, "planned")]
    plain = film(Track(DRIVE), captions=captions)
    visited = film(Track(DRIVE), captions=captions, visits=[MadeStop(2.5, 0, "bob")])
    replanned = film(Track(DRIVE, tours=[(4.5, [(5, 1), (9, 3)])]), captions=captions)
    captioned = film(Track(DRIVE), captions=[*captions, (6.5, "on the way home")])
    changes = [first_that_differs(plain, frames) for frames in (visited, replanned, captioned)]
    assert changes == [3, 5, 7]


def test_a_robot_is_crossed_out_once_it_has_broken_down(film):
    frames = film(Track(DRIVE, broken_at=4.5))
    crossed = [len(pixels_of(FAULT_COLOUR, frame[:-40])) > 0 for frame in frames]
    assert crossed == [False] * 5 + [True] * 6


def test_a_run_in_which_nothing_happens_is_one_frame(film):
    assert len(film(Track([]))) == 1


def test_a_gif_of_few_colours_plays_back_exactly_and_stores_only_changes():
    chance = np.random.default_rng(3)
    colours = chance.integers(0, 256, (40, 4), dtype=np.uint8)
    pictures = [colours[chance.integers(0, 40, (100, 120))]]
    for _ in range(20):
        pictures.append(pictures[-1].copy())
        pictures[-1][chance.integers(0, 100, 9), chance.integers(0, 120, 9)] = chance.choice(
            colours
        )
    frames = [picture.view(np.uint32)[..., 0] for picture in pictures]
    gif = encode_gif(frames, frames[:1])
    assert np.array_equal(frames_of(io.BytesIO(gif)), np.array(pictures)[..., :3])
    assert len(gif) < 3 * len(encode_gif(frames[:1], frames[:1]))


def test_a_stay_shows_its_progress_and_the_film_lasts_until_it_ends(film):
    standing = Track([(0, (1, 1))])
    frames = film(standing, visits=[MadeStop(0, 0, "ada", until=10)])
    dark = [(frame[:-40].max(axis=2) < 60).sum() for frame in frames]
    assert len(frames) == 11
    assert dark[1] < dark[5] < dark[9] > dark[10]
