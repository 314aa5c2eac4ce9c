"""One object holds all that is learned about a target."""

import copy

from flight import Flight

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Tracker


def test_a_snapshot_is_untouched_by_what_the_tracker_goes_on_to_learn():
    flight, control = Flight(), Flight()
    snapshot = flight.tracker.state.snapshot()
    stranger, scene = copy.copy(flight.tracker), copy.deepcopy(flight.scene)
    stranger.member, stranger._overlays = copy.deepcopy((stranger.member, stranger._overlays))
    stranger.team = copy.deepcopy(stranger.team, {id(flight.tracker.member): stranger.member})
    for _ in range(30):
        scene.target.move(-3, 1)
        scene.target.height *= 1.01
        stranger.update(scene.render())
    assert flight.tracker.state.schedule.frames > snapshot.schedule.frames

    flight.tracker.state = snapshot
    assert flight.fly(20, 2, 0) == control.fly(20, 2, 0)


def test_the_published_box_does_not_feed_back(monkeypatch):
    def filter_boxes():
        flight = Flight()
        return [(flight.fly(1, 2, 0)[0].box, flight.tracker.state.motion.expected) for _ in range(15)]

    plain = filter_boxes()
    monkeypatch.setattr(
        "fucolot_ros.tracking.stages.estimate_box.published_box", lambda state, box: box.resized(2, 2)
    )
    enlarged = filter_boxes()
    assert [own for _, own in enlarged] == [own for _, own in plain]
    assert all(large[2] > 1.9 * usual[2] for (large, _), (usual, _) in zip(enlarged, plain, strict=True))


def test_trackers_that_are_given_one_team_share_their_scene():
    scene = Scene(2, (400, 300))
    scene.twin.place(-110, 70)
    frame = scene.render()
    first = Tracker(frame, scene.box())
    second = Tracker(frame, scene.box(scene.twin), team=first.team)
    scene.target.present = False
    for _ in range(30):
        frame = scene.render()
        assert first.update(frame).lost and not second.update(frame).lost
    assert first.team.frame_number == 30
