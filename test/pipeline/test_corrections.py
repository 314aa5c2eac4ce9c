"""Corrected and restored targets in the pipeline."""

import pytest
from test_pipeline import Stream
from test_scheduler import pair, states

from fucolot_ros.pipeline import PipelineConfig, State
from fucolot_ros.tracking import iou


def test_a_correction_in_an_old_frame_keeps_the_id_the_order_and_the_others_tracked():
    stream = pair()
    stamp, (x, y, width, height) = stream.arrive(), stream.scene.box()
    for _ in range(12):
        stream.arrive(dx=5)
        stream.work()
    earlier = stream.pipeline.saved_target(1)
    assert "target 1 is at" in stream.pipeline.correct_target(
        0, (x - 6, y - 3, width + 12, height + 6), stamp
    )
    assert states(stream) == [State.PENDING, State.TRACKING]
    for _ in range(3):
        stream.arrive()
        stream.work()
    first, second = stream.pipeline.overview(stream.now).targets
    assert (first.target_id, second.target_id) == (1, 2) and states(stream) == [State.TRACKING] * 2
    assert first.box[2] > width + 6 and iou(first.box, stream.scene.box()) > 0.5
    assert stream.pipeline.saved_target(1).views[1].pixels is earlier.views[0].pixels


def test_a_step_of_the_target_as_it_was_does_not_undo_a_correction():
    stream = Stream().lock_on()
    stream.scene.distractor.place(-90, 60)
    stream.arrive()
    step, box = stream.pipeline.next_step(), stream.scene.box(stream.scene.distractor)
    stream.pipeline.correct_target(1, box)
    assert stream.finish(step) is None
    stream.arrive()
    assert iou(stream.work()[-1].sighting.box, box) > 0.8


@pytest.mark.parametrize(
    ("target_id", "box", "cause"),
    [(7, (0, 0, 30, 30), "no target 7"), (1, (0, 0, 1, 1), "too small"), (2, None, "target 1 already")],
)
def test_a_refused_correction_leaves_both_tracked(target_id, box, cause):
    stream = pair()
    stream.arrive()
    stream.work()
    with pytest.raises(ValueError, match=cause):
        stream.pipeline.correct_target(target_id, box or stream.scene.box())
    stream.arrive()
    stream.work()
    assert states(stream) == [State.TRACKING] * 2


def test_restored_targets_are_lost_then_found_and_none_is_selected():
    earlier, stream = pair(), Stream()
    earlier.arrive()
    earlier.work()
    saved = list(earlier.pipeline.saved_targets().values())
    assert stream.pipeline.load_targets(saved) == [1, 2] and len(stream.pipeline.saved_targets()) == 2
    stream.scene.target.present = False
    stream.arrive()
    stream.work()
    assert states(stream) == [State.LOST] * 2
    stream.scene.target.present = True
    stream.scene.distractor.place(-90, 60)
    for _ in range(10):
        stream.arrive()
        assert all(report.target_lost for report in stream.work())
    assert states(stream) == [State.TRACKING] * 2 and stream.state() == State.IDLE
    stream.pipeline.select_target(1)
    assert iou(stream.pipeline.report(stream.now).sighting.box, stream.scene.box()) > 0.7


def test_a_restored_target_does_not_take_the_object_of_another_and_too_many_are_refused_whole():
    stream = Stream(PipelineConfig(max_targets=2)).lock_on()
    saved = stream.pipeline.saved_target()
    with pytest.raises(ValueError, match="max_targets is 2"):
        stream.pipeline.load_targets([saved, saved])
    stream.pipeline.load_targets([saved])
    for _ in range(10):
        stream.arrive()
        stream.work()
    assert states(stream) == [State.TRACKING, State.LOST]
