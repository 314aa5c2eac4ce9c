"""Several targets in one pipeline."""

import random

import pytest
from test_pipeline import Stream

from fucolot_ros.pipeline import PipelineConfig, State
from fucolot_ros.pipeline.frame import NANOSECONDS
from fucolot_ros.tracking import iou
from fucolot_ros.tracking.preprocessing.preprocessor import Preprocessor


def pair():
    stream = Stream()
    stream.scene.distractor.place(-90, 60)
    stream.lock_on().pipeline.set_target(stream.scene.box(stream.scene.distractor), add=True)
    return stream


def states(stream):
    return [each.state for each in stream.pipeline.overview(stream.now).targets]


def test_a_frame_is_decoded_and_its_camera_followed_once(monkeypatch):
    stream, looks, look = pair(), [], Preprocessor.advance
    monkeypatch.setattr(Preprocessor, "advance", lambda *arguments: looks.append(1) or look(*arguments))
    stream.decoded.clear()
    stamps = [stream.arrive() for _ in range(4) if stream.work() is not None]
    stream.work()
    assert stream.decoded == stamps and len(looks) == 4 and states(stream) == [State.TRACKING] * 2


def test_the_selected_target_is_reported_before_the_others_are_tracked():
    stream = pair()
    stream.pipeline.select_target(2)
    stamp = stream.arrive()
    report = stream.finish(first := stream.pipeline.next_step())
    assert (report.target_id, report.stamp, first.completes) == (2, stamp, False)
    assert stream.finish(second := stream.pipeline.next_step()) is None and second.completes


def test_the_search_for_a_lost_selected_target_comes_after_the_tracked_ones():
    stream = pair()
    stream.scene.target.present = False
    for _ in range(3):
        stream.arrive()
        stream.work()
    stream.arrive()
    assert states(stream) == [State.LOST, State.TRACKING] and stream.pipeline.next_step().target.id == 2
    assert [(each.target_id, each.state) for each in stream.work()] == [(1, State.LOST)]


def test_a_late_target_catches_up_without_holding_up_the_others():
    stream = Stream().lock_on()
    stream.scene.distractor.place(-90, 60)
    stamp, box = stream.arrive(), stream.scene.box(stream.scene.distractor)
    for _ in range(12):
        stream.scene.distractor.move(4, 0)
        stream.arrive()
        stream.work()
    stream.pipeline.set_target(box, stamp, add=True)
    for _ in range(30):  # A frame for every step, so there is never time to spare.
        stream.arrive()
        stream.finish(stream.pipeline.next_step())
        assert stream.state() == State.TRACKING
    stream.work()
    late = stream.pipeline.overview(stream.now).others[0]
    assert late.state == State.TRACKING and iou(late.box, stream.scene.box(stream.scene.distractor)) > 0.7


def drive(stream, frames, burst=1):
    """Return the stamp and the target's box for each frame. Only the last of each burst is tracked."""
    marks = []
    for number in range(1, frames + 1):
        marks.append((stream.arrive(dx=1), stream.scene.box()))
        if number % burst == 0:
            stream.work()
    return marks


def surviving(stream):
    drive(stream, 10)
    return {each.target_id: each.state for each in stream.pipeline.overview(stream.now).targets}


def test_a_target_is_refused_in_an_old_frame_in_which_another_was_on_its_object():
    stream = Stream().lock_on()
    stamp, box = drive(stream, 40)[2]
    assert iou(box, stream.scene.box()) < 0.3
    with pytest.raises(ValueError, match="target 1 already"):
        stream.pipeline.set_target(box, stamp, add=True)
    assert surviving(stream) == {1: State.TRACKING}


@pytest.mark.parametrize("selected", [1, 2])
def test_of_two_that_meet_on_one_object_the_selected_one_stays(selected, caplog):
    stream = Stream().lock_on()
    stamp, box = drive(stream, 16, burst=8)[3]  # The first target had no frame near this one.
    stream.pipeline.set_target(box, stamp, add=True)
    stream.pipeline.select_target(selected)
    assert surviving(stream) == {selected: State.TRACKING}
    assert f"target {3 - selected} is removed" in caplog.text


def test_of_two_others_that_meet_the_older_stays_even_if_it_was_further_behind():
    stream = Stream()
    stream.scene.distractor.place(-90, 60)
    stream.arrive()
    stream.pipeline.set_target(stream.scene.box(stream.scene.distractor))
    marks = drive(stream, 10)
    for stamp, box in (marks[0], marks[-1]):
        stream.pipeline.set_target(box, stamp, add=True)
    assert surviving(stream) == {1: State.TRACKING, 2: State.TRACKING}


def test_an_object_can_be_added_again_as_soon_as_its_target_is_removed():
    stream = pair()
    drive(stream, 3)
    stream.pipeline.remove_target(1)
    stream.pipeline.set_target(stream.scene.box(), add=True)
    assert surviving(stream) == {2: State.TRACKING, 3: State.TRACKING}


@pytest.mark.parametrize("seed", range(6))
def test_in_any_order_of_events_a_box_goes_with_its_own_frame(seed):
    rng, stream = random.Random(seed), Stream(PipelineConfig(max_targets=3))
    pipeline, step, tracked, completed = stream.pipeline, None, {}, [0]
    events = {"frame": 8, "step": 40, "add": 3, "set": 0.3, "remove": 1, "select": 2, "pause": 0.3}
    for event in rng.choices(list(events), list(events.values()), k=400):
        before = pipeline.overview(stream.now)
        ids = [each.target_id for each in before.targets]
        try:
            if event == "frame":
                stream.arrive(broken=rng.random() < 0.1)
            elif event == "pause":
                pipeline.pause()
            elif event in ("add", "set"):
                stamp = rng.choice((0, round((stream.now - rng.random() / 4) * NANOSECONDS)))
                pipeline.set_target(
                    (rng.randrange(340), rng.randrange(200), 40, 30), stamp, add=event == "add"
                )
            elif event != "step":
                getattr(pipeline, f"{event}_target")(rng.choice([*ids, 99]))
        except ValueError:
            assert pipeline.overview(stream.now) == before
        if event == "step" and step is None:
            step = pipeline.next_step(rng.randrange(3))
        elif event == "step":
            stream.finish(step)
            assert step.error is None or isinstance(step.error, ValueError)
            if step.target and not step.error:
                tracked[step.target.id] = step.arrival.frame.stamp
            if step.completes:
                assert step.arrival.number > completed[-1]
                completed.append(step.arrival.number)
            step = None
        after = pipeline.overview(stream.now)
        assert len(after.targets) <= 3
        assert all(each.target_lost or each.stamp == tracked[each.target_id] for each in after.targets)
        if event in ("frame", "add", "pause") and ids:
            assert after.selected.target_id == before.selected.target_id
    if step:
        stream.finish(step)
    for _ in range(2):
        stream.arrive()
        stream.work()
    assert State.PENDING not in states(stream) and len(completed) > 10
