"""The pacing, on a link that is computed, so that no time is measured."""

import heapq

import pytest
from numbered_video import NumberedVideo

from fucolot_ros.interface.preview import Jpeg, Preview
from fucolot_ros.pipeline.frame_history import Seen
from fucolot_ros.web.pacing import Pacer, Sizes


@pytest.fixture(scope="module")
def sizes():
    return Sizes(Preview(Seen(1, 1), "", 0.0, Jpeg.of(NumberedVideo((1280, 720)).picture(0)), []))


def watch(sizes, delay, bits_a_second, seconds=60):
    """Return when each picture of a 30 Hz camera was sent, how long it took, and its level."""
    pacer, answers, pictures, free_at, level = Pacer(), [], [], 0.0, 1

    def send(now, picture_bytes=0):
        nonlocal free_at
        free_at = max(free_at, now) + 8 * (300 + picture_bytes) / bits_a_second(now)
        heapq.heappush(answers, (free_at + 2 * delay, pacer.sent(now, picture_bytes)))
        return free_at + delay - now

    for step in range(30 * seconds):
        now = step / 30
        while answers and answers[0][0] <= now:
            pacer.answered(*heapq.heappop(answers))
        if step % 6 == 0 and not pacer.is_clogged(now):
            send(now)
        if pacer.has_room(now):
            level, jpeg = sizes.within(pacer.bytes_in(0.15), level)
            pictures.append((now, send(now, len(jpeg)), level))
    return pictures


def test_a_fast_link_gets_every_picture_whole(sizes):
    pictures = watch(sizes, 0.002, lambda _: 1e8)[10:]
    assert len(pictures) > 29 * 60 and {level for _, _, level in pictures} == {0}


@pytest.mark.parametrize(("delay", "rate"), [(0.3, 1e6), (0.01, 2e5), (0.3, 5e6), (1.5, 1e6)])
def test_a_slow_link_gets_fewer_and_smaller_pictures_and_no_later_ones(sizes, delay, rate):
    pictures = watch(sizes, delay, lambda _: rate)[5:]
    assert 3 * 50 < len(pictures) < 15 * 60 and max(took for _, took, _ in pictures) < delay + 0.3
    assert rate > 1e6 or min(level for _, _, level in pictures) > 0


def test_a_link_that_narrows_is_soon_punctual_again_and_sharp_once_it_widens(sizes):
    pictures = watch(sizes, 0.01, lambda now: 1e6 if 20 < now < 40 else 1e8)
    assert max(took for sent, took, _ in pictures if sent > 25) < 0.3
    assert {level for sent, _, level in pictures if sent > 45} == {0}
