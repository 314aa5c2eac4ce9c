"""One object holds all that is learned about a target."""

from flight import Flight

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Tracker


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
