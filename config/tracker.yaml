# Every parameter of tracker_node, with its default. Copy this file and pass it as params_file.
# Empty values are commented out, because Humble's `ros2 param load` stops at one.
# (The original is written by scripts/update_parameter_docs.)
/**:
  ros__parameters:
    # Which of the camera's topics to take: raw is image itself, and the others are image/compressed,
    # image/ffmpeg and image/foxglove. Choose one of those if the images cross a network. Allowed: raw,
    # compressed, ffmpeg, foxglove. Read-only.
    image_transport: "raw"

    # Whether lost images are sent again. With auto, they are if the camera offers it. Choose best_effort if
    # resending clogs a weak link. With reliable, a best-effort camera is not heard. Allowed: auto, reliable,
    # best_effort. Applies live.
    image_qos: "auto"

    # Set it to true if the images are undistorted already, as on image_rect. The bearing then comes from
    # camera_info's P and R, and not from its K and D. Applies live.
    image_rectified: false

    # How many seconds a box stays fresh after its image arrived. Then target_lost is raised. Lower it for a
    # fast control loop; keep it above the time between two images. Allowed: 0.01 to 60. Applies live.
    image_timeout: 0.5

    # How many seconds old the image may be that a target is marked in. Raise it for a slow video link.
    # Allowed: 0 to 60. Applies live.
    history.seconds: 3.0

    # The memory for past images. Raise it if large images cut history.seconds short. Allowed: 0 to 16384.
    # Applies live.
    history.megabytes: 256.0

    # How many seconds a camera may repeat one image exactly before it counts as dead. Raise it for a thermal
    # camera with a slow shutter. With 0, every repeat is tracked as a new image. Allowed: 0 to 3600. Applies
    # live.
    freeze_timeout: 1.0

    # How many targets add_target allows. Each one costs CPU time. Allowed: 1 to 64. Applies live.
    max_targets: 8

    # The size of the detector's network, such as 640x640, if its boxes are in those pixels. Left empty, they
    # are in the image's. Applies live.
    # detections.size: ""

    # How the detector fits the image into detections.size: centred between bars, at the top_left, or
    # stretched. Allowed: centred, top_left, stretched. Applies live.
    detections.padding: "centred"

    # The node configures and activates itself. Set it to false if a life-cycle supervisor does that. Read-
    # only.
    autostart: true

    # Set it to true to pick a target by a click on the camera's own image in rqt_image_view. A click on
    # debug_image always does. Read-only.
    camera_clicks: false

    # A target to follow from the first image, as "x,y,width,height" in pixels. Left empty, the node waits to
    # be given one. Read-only.
    # roi: ""

    # A file in which the node keeps its targets, to search for them again after a restart. They then take the
    # place of roi, and none is selected. Left empty, nothing is kept. Read-only.
    # target_file: ""

    # Gives every tracker setting that you do not set yourself. Choose assisted to add a small neural network,
    # which is more accurate and slower, or paper for the method as published. Allowed: default, assisted,
    # paper. Applies from the next target.
    preset: "default"

    # The tracker's settings follow. They apply from the next target, and are commented out so that
    # `preset` decides: one that you set wins over any preset.

    # How far around the target to look, in box sizes. Raise it for a fast target; lower it for more detail.
    # Allowed: 1 to 8. The paper preset has 3.0.
    # region.padding: 2.5

    # The side, in pixels, that the search region is shrunk to. Higher sees finer detail, and is slower.
    # Allowed: 64 to 400. The paper preset has 200.
    # region.pixels: 144

    # The most that a small target is enlarged, so that it is seen in as much detail as any other. 1 never
    # enlarges. Allowed: 1 to 16. The paper preset has 1.0.
    # region.max_zoom: 8.0

    # How many columns of the colour-name table are used. More tell colours apart better, and are slower.
    # Allowed: 8 to 10. The paper preset has 10.
    # features.color_channels: 9

    # A .npy file of 32768x10 floats to use as the colour-name table. Empty is the built-in one.
    # features.color_table: ""

    # Edges of fewer gray levels than this fade out. Raise it for a noisy camera; 0 keeps every edge. Allowed:
    # 0 to 255. The paper preset has 0.0.
    # features.faint_edges: 16.0

    # On a mono or thermal camera, let brightness do the work of colour. The paper preset has false.
    # features.gray_levels: true

    # Undo changes of exposure and white balance, and a thermal camera's switch between white-hot and black-
    # hot. The paper preset has false.
    # features.steady_light: true

    # Paint out sights and text that are burned into the video. Turn it off if the target is itself made of
    # thin, bright lines. The paper preset has false.
    # features.remove_overlays: true

    # How fast the filter adapts to the target's appearance. Higher follows a quick change, and drifts sooner.
    # Allowed: 0 to 1. The paper preset has 0.02.
    # filter.learning_rate: 0.04

    # The paper's lambda. Higher makes the filter smoother, and less selective. Allowed: 0.0001 to 100.
    # filter.regularization: 0.01

    # The paper's mu, one for each ADMM iteration. A longer list solves for the filter more exactly, and is
    # slower. Allowed: each 0.01 to 1000. The paper preset has [5.0, 15.0, 20.0, 20.0].
    # filter.penalties: [5.0, 20.0]

    # The width of the peak that the filter is trained to give, in box sizes. Lower is more precise; higher
    # tolerates more deformation. Allowed: 0.02 to 0.5.
    # filter.label_width: 0.08333333333333333

    # The share of a second filter, trained on all channels at once. Higher rejects the background better;
    # lower tolerates change better. Allowed: 0 to 1. The paper preset has 0.0.
    # filter.joint_share: 0.75

    # How much the target's colours add to the filter's response. Raise it for a target that blurs or deforms;
    # lower it among objects of its colour. Allowed: 0 to 2. The paper preset has 0.0.
    # filter.color_weight: 0.3

    # How much motion against the ground adds to the filter's response. Raise it if the box stays behind on
    # the ground; lower it if passers-by carry it off; 0 turns it off. Allowed: 0 to 2. The paper preset has
    # 0.0.
    # filter.motion_weight: 0.2

    # Learn faster from a target's first frames. The paper preset has false.
    # filter.quick_start: true

    # Save CPU time: let the models learn in turns, reuse earlier work, and measure less while tracking is
    # confident. The paper preset has false.
    # filter.economical: true

    # The filter may use pixels out to this many times the box. Higher takes in parts that stick out, and more
    # background. Allowed: 1 to 4. The paper preset has 2.0.
    # mask.reach: 1.3

    # How many pixels the search region has when it is segmented. More give a finer mask, and are slower.
    # Allowed: 256 to 40000. The paper preset has 1000.
    # mask.pixels: 1300

    # How fast the colour histograms adapt. Higher follows a change of light, and forgets sooner. Allowed: 0
    # to 1.
    # mask.color_rate: 0.04

    # How many sizes are tried. More follow a faster change of size, and are slower. Allowed: 3 to 65. The
    # paper preset has 33.
    # scale.count: 7

    # The ratio between neighbouring sizes. Higher follows a faster change; lower is more precise. Allowed:
    # 1.005 to 1.2. The paper preset has 1.02.
    # scale.step: 1.09

    # How many times the box is looked at to measure its size. Higher takes in more background. Allowed: 1 to
    # 3.
    # scale.context: 1.1

    # The most pixels in the sample of each size. More are more precise, and slower. Allowed: 128 to 4096. The
    # paper preset has 512.
    # scale.pixels: 1024

    # How fast the scale filter adapts. Higher follows a change of view, and lets the size drift sooner.
    # Allowed: 0 to 1. The paper preset has 0.025.
    # scale.learning_rate: 0.03

    # Follow changes of size quickly, and by colour too. Off, the size is estimated as in the paper: steadier,
    # but late. The paper preset has false.
    # scale.responsive: true

    # Let the box change its shape. Off, it keeps the first box's proportions. The paper preset has false.
    # scale.aspect: true

    # Measure how the whole image moves, and move the search with it. A fixed camera can do without. The paper
    # preset has false.
    # motion.follow_camera: true

    # The share of the target's velocity that is expected to go on. Raise it for steady motion; lower it for
    # erratic motion. Allowed: 0 to 1. The paper preset has 0.0.
    # motion.momentum: 0.7

    # How strongly the predicted position is preferred. Raise it among similar objects; lower it for a target
    # that jumps. Allowed: 0 to 4. The paper preset has 0.0.
    # motion.center_bias: 0.4

    # The factor by which the area where a lost target is expected widens with each frame. Higher looks far
    # away sooner. Allowed: 1 to 2. The paper preset has 1.05.
    # motion.prior_growth: 1.08

    # Let a lost target be found far away at once. Off, the paper's Gaussian prior rules that out until it has
    # widened. The paper preset has false.
    # motion.heavy_tails: true

    # The paper's tau: the factor by which the filter's response may weaken before that speaks against a box.
    # Lower says lost sooner. Allowed: 1 to 100.
    # evidence.max_ratio: 2.7

    # How many tracked frames set what is usual for this target. Fewer get used to a change sooner, and to an
    # occluder too. Allowed: 5 to 10000. The paper preset has 100.
    # evidence.history: 40

    # How much it counts that a box has the target's colours. Lower it if the colours change a lot; 0 turns
    # the cue off. Allowed: 0 to 20. The paper preset has 0.0.
    # evidence.color_weight: 2.0

    # How much it counts that a box resembles stored views of the target more than those of its distractors.
    # Raise it among similar objects; 0 turns the cue off. Allowed: 0 to 20. The paper preset has 0.0.
    # evidence.gallery_weight: 5.0

    # How much it counts that a box, tracked backwards, leads to the target. Raise it if occluders carry the
    # box off; 0 turns the cue off. Allowed: 0 to 20. The paper preset has 0.0.
    # evidence.backtrack_weight: 2.5

    # Distrust a box whose content has stopped moving against the ground. The paper preset has false.
    # evidence.stillness: true

    # When a box is doubtful, also verify the predicted position and the response's second peak. The paper
    # preset has false.
    # evidence.second_opinion: true

    # How readily a box is taken for the target, in logits. Lower it for fewer wrong boxes; raise it to hear
    # "lost" less often. Allowed: -10 to 10. The paper preset has 0.0.
    # evidence.tolerance: 1.2

    # The share of the box that must be in the image. Lower follows a target further over the border, and may
    # stick there. Allowed: 0 to 1. The paper preset has 0.0.
    # evidence.min_visible: 0.55

    # How sure the tracker must be to learn at the full rate. Higher learns less from doubtful frames; 0
    # learns from every tracked one. Allowed: 0 to 10. The paper preset has 0.0.
    # evidence.caution: 2.5

    # How much confirmation a re-detection needs. Higher finds the target later and the wrong thing less
    # often; 0 asks for none. Allowed: 0 to 20. The paper preset has 0.0.
    # evidence.probation: 3.0

    # It has no effect, and is accepted so that old parameter files load.
    # evidence.appeal: false

    # A file from `fucolot fit` with the weights of the cues. Empty is the built-in one.
    # evidence.weights: ""

    # What decides whether a box is the target: "fitted" weighs all cues, and "ratio" is the published test of
    # the response alone. "auto" is "ratio" only if the colour, gallery, backtrack and stillness cues are all
    # off. Allowed: auto, fitted, ratio.
    # evidence.verifier: "auto"

    # Search the whole image for a lost target. Off, it is only sought near where it was lost.
    # detector.enabled: true

    # The detector keeps one filter for each number, and updates it that seldom; 0 keeps the first frame's.
    # More filters remember more views, and are slower. Allowed: each 0 to 100000. The paper preset has [1,
    # 10, 50, 250, 0].
    # detector.update_periods: [1, 15, 0]

    # The share of the newest filter in each such update. Lower remembers older views for longer. Allowed: 0
    # to 1. The paper preset has 0.02.
    # detector.learning_rate: 0.3

    # The enlargements of the image that are searched in turn; 2 finds a target of half its last size. With
    # more, each comes round less often. Allowed: each 0.25 to 4. The paper preset has [1.0, 0.7, 1.2, 0.5,
    # 1.5, 2.0].
    # detector.scales: [1.0, 1.4, 0.7, 1.0, 2.0, 0.5]

    # The search is not for a target that has shrunk to a side of fewer pixels. Raise it if specks are taken
    # for the target. Allowed: 4 to 1000. The paper preset has 15.0.
    # detector.min_side: 6.0

    # How many feature cells, of 4 by 4 samples, are searched in each frame. Higher finds the target sooner,
    # and makes lost frames slower; 0 searches the whole image every frame. Allowed: 0 to 1e+07. The paper
    # preset has 0.
    # detector.budget: 7000

    # Search at half the resolution, which covers the image in fewer frames. Candidates are verified at the
    # full one. The paper preset has false.
    # detector.coarse: true

    # Use all of the detector's filters in each frame. Off, they take turns, as in the paper. The paper preset
    # has false.
    # detector.all_filters: true

    # Fade the image's borders and accept no re-detection there, as in the paper. A target that comes back in
    # is then found later. The paper preset has true.
    # detector.border_window: false

    # How many detections are verified in each frame. More find the target sooner among distractors, and are
    # slower. Allowed: 1 to 10. The paper preset has 1.
    # detector.candidates: 2

    # Let NanoTrack's network correct the published box, and search for a lost target. The box fits better,
    # and more targets are found again, for more CPU time.
    # network.enabled: false

    # How many crops the network searches in each frame while the target is lost. Higher finds it sooner far
    # away, and makes lost frames slower; with 0 the network does not search. Allowed: 0 to 100.
    # network.budget: 3

    # The folder with the network's files. Empty is where `fucolot model install` puts them.
    # network.folder: ""

    # With 2, a second thread runs the network and shares the search for a lost target, so that the slowest
    # frames come sooner. With 1, the tracker keeps to one core. The results are the same. Allowed: 1 to 2.
    # threads: 2
