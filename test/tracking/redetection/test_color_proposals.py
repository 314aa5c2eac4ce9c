"""Where colour points the search to."""

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking.boxes import RotatedBox
from fucolot_ros.tracking.features.histograms import ColorModel
from fucolot_ros.tracking.preprocessing.camera_motion import Similarity
from fucolot_ros.tracking.preprocessing.preprocessed_frame import PreprocessedFrame
from fucolot_ros.tracking.redetection.color_proposals import ColorProposer


def test_each_object_of_the_target_s_colours_is_proposed_and_then_left_for_a_while():
    scene = Scene(0, (640, 360))
    target = RotatedBox.of(scene.box())
    proposer, colors = ColorProposer(), ColorModel(PreprocessedFrame(scene.render()), target)
    scene.target.place(-280, 150)
    scene.twin.place(250, -140)
    frame, cars = (
        PreprocessedFrame(scene.render()),
        [RotatedBox.of(scene.box(each)) for each in (scene.target, scene.twin)],
    )

    proposals = [proposer.propose(frame, colors, target, Similarity()) for _ in range(16)]
    for car in cars:
        first, again = (
            n for n, places in enumerate(proposals) if any(abs(each - car.centre) < 15 for each in places)
        )
        assert first < 4 and again == first + 8
