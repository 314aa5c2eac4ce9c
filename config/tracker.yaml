# Every parameter of tracker_node, with its default. Copy this file and pass it as params_file.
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

    # Seconds after its image arrived for which a box is fresh. Then target_lost is raised. Allowed: 0.01 to
    # 60. Applies live.
    image_timeout: 0.5

    # How far back a target's stamp may lie. Allowed: 0 to 60. Applies live.
    history.seconds: 3.0

    # Memory for past images; it shortens the history of large ones. Allowed: 0 to 16384. Applies live.
    history.megabytes: 256.0

    # Seconds for which a noisy camera may repeat a picture bit for bit; 0 is for ever. Allowed: 0 to 3600.
    # Applies live.
    freeze_timeout: 1.0

    # How many targets add_target allows. Each costs CPU time. Allowed: 1 to 64. Applies live.
    max_targets: 8

    # The node configures and activates itself. Set it to false if a life-cycle supervisor does that. Read-
    # only.
    autostart: true

    # Set it to true to pick a target by a click on the camera's own image in rqt_image_view. A click on
    # debug_image always does. Read-only.
    camera_clicks: false

    # A target to follow from the first image, as "x,y,width,height" in pixels. Left empty, the node waits to
    # be given one. Read-only.
    roi: ""

    # Gives every tracker setting that you do not set yourself. Choose assisted to add a small neural network,
    # which is more accurate and slower, or paper for the method as published. Allowed: default, assisted,
    # paper. Applies from the next target.
    preset: "default"

    # The tracker's settings follow. They apply from the next target, and are commented out so that
    # `preset` decides: one that you set wins over any preset.

    # The search region's side is the box's mean side plus this many sizes. Allowed: 1 to 8. The paper preset
    # has 3.0.
    # region.padding: 2.5

    # The search region is resized to at most this side. Allowed: 64 to 400. The paper preset has 200.
    # region.pixels: 144

    # Most that a small target's region is enlarged; 1 is never. Allowed: 1 to 16. The paper preset has 1.0.
    # region.max_zoom: 8.0

    # Columns of the colour-name table in use. Allowed: 8 to 10. The paper preset has 10.
    # features.color_channels: 9

    # A 32768x10 .npy colour-name table; empty is the built-in one.
    # features.color_table: ""

    # Gradients below this many gray levels fade out; 0 keeps all. Allowed: 0 to 255. The paper preset has
    # 0.0.
    # features.faint_edges: 16.0

    # On a gray camera, use brightness where colour would be used. The paper preset has false.
    # features.gray_levels: true

    # Undo changes of exposure, white balance and polarity. The paper preset has false.
    # features.steady_light: true

    # Paint out sights and text that are burned into the video. The paper preset has false.
    # features.remove_overlays: true

    # Share of each frame in the filter's running average. Allowed: 0 to 1. The paper preset has 0.02.
    # filter.learning_rate: 0.04

    # Lambda, the weight of the filter's norm. Allowed: 0.0001 to 100.
    # filter.regularization: 0.01

    # Mu for each ADMM iteration. Allowed: each 0.01 to 1000. The paper preset has [5.0, 15.0, 20.0, 20.0].
    # filter.penalties: [5.0, 20.0]

    # Sigma of the desired response, in sizes of the box. Allowed: 0.02 to 0.5.
    # filter.label_width: 0.08333333333333333

    # Share of a second filter, trained on all channels at once. Allowed: 0 to 1. The paper preset has 0.0.
    # filter.joint_share: 0.75

    # Weight of the target's colours in the response. Allowed: 0 to 2. The paper preset has 0.0.
    # filter.color_weight: 0.3

    # Learn faster from a target's first frames. The paper preset has false.
    # filter.quick_start: true

    # Warm-start ADMM, reuse features, let parts learn in turns, and do less for a sure target. The paper
    # preset has false.
    # filter.economical: true

    # The mask stays within this many times the box. Allowed: 1 to 4. The paper preset has 2.0.
    # mask.reach: 1.3

    # Pixels of the search region when it is segmented. Allowed: 256 to 40000. The paper preset has 1000.
    # mask.pixels: 1300

    # Share of each frame in the colour histograms. Allowed: 0 to 1.
    # mask.color_rate: 0.04

    # Sizes sampled. Allowed: 3 to 65. The paper preset has 33.
    # scale.count: 7

    # Ratio between neighbouring sizes. Allowed: 1.005 to 1.2. The paper preset has 1.02.
    # scale.step: 1.09

    # A sample covers this many times the box. Allowed: 1 to 3.
    # scale.context: 1.1

    # Most pixels in a sample. Allowed: 128 to 4096. The paper preset has 512.
    # scale.pixels: 1024

    # Share of each frame in the scale filter. Allowed: 0 to 1. The paper preset has 0.025.
    # scale.learning_rate: 0.03

    # Compare only how the samples differ, in colour too. The paper preset has false.
    # scale.responsive: true

    # Let the box change shape. The paper preset has false.
    # scale.aspect: true

    # Move the search region and the prior with the whole image. The paper preset has false.
    # motion.follow_camera: true

    # Share of the target's velocity that is expected to go on. Allowed: 0 to 1. The paper preset has 0.0.
    # motion.momentum: 0.7

    # Preference for the expected place: 1 / sigma, in sizes. Allowed: 0 to 4. The paper preset has 0.0.
    # motion.center_bias: 0.4

    # Growth of the motion prior's sigma with each lost frame. Allowed: 1 to 2. The paper preset has 1.05.
    # motion.prior_growth: 1.08

    # The motion prior only prefers near places; off, it is a Gaussian. The paper preset has false.
    # motion.heavy_tails: true

    # Tau: quality speaks against a box below the mean over this. Allowed: 1 to 100.
    # evidence.max_ratio: 2.7

    # Learned frames in the mean quality and the other baselines. Allowed: 5 to 10000. The paper preset has
    # 100.
    # evidence.history: 40

    # Weight of the box's colour against its surroundings. Allowed: 0 to 20. The paper preset has 0.0.
    # evidence.color_weight: 2.0

    # Weight of being more like the target than its look-alikes. Allowed: 0 to 20. The paper preset has 0.0.
    # evidence.gallery_weight: 5.0

    # Weight of the forward-backward check. Allowed: 0 to 20. The paper preset has 0.0.
    # evidence.backtrack_weight: 2.5

    # Distrust a box that has stopped moving against its background. The paper preset has false.
    # evidence.stillness: true

    # In doubt, also weigh the expected place and the second peak. The paper preset has false.
    # evidence.second_opinion: true

    # Added to the evidence. Lower says lost sooner and found later. Allowed: -10 to 10. The paper preset has
    # 0.0.
    # evidence.tolerance: 1.2

    # Lost when less of the box than this is in the image. Allowed: 0 to 1. The paper preset has 0.0.
    # evidence.min_visible: 0.55

    # Evidence needed to learn at the full rate; 0 is whenever held. Allowed: 0 to 10. The paper preset has
    # 0.0.
    # evidence.caution: 2.5

    # Evidence that a re-detection must gather; 0 accepts at once. Allowed: 0 to 20. The paper preset has 0.0.
    # evidence.probation: 3.0

    # After a re-detection, go on looking for a better match to the earlier views. The paper preset has false.
    # evidence.appeal: true

    # A file from `fucolot fit` that weighs the signs; empty is the built-in one.
    # evidence.weights: ""

    # Search the whole image for a lost target.
    # detector.enabled: true

    # One filter each, updated every so many trainings; 0 is never. Allowed: each 0 to 100000. The paper
    # preset has [1, 10, 50, 250, 0].
    # detector.update_periods: [1, 15, 0]

    # Share of the newest filter in each such update. Allowed: 0 to 1. The paper preset has 0.02.
    # detector.learning_rate: 0.3

    # Image scales tried in turn; 2 finds a target of half the size. Allowed: each 0.25 to 4. The paper preset
    # has [1.0, 0.7, 1.2, 0.5, 1.5, 2.0].
    # detector.scales: [1.0, 1.4, 0.7, 1.0, 2.0, 0.5]

    # A scale that makes a side shorter than this falls back to 1. Allowed: 4 to 1000. The paper preset has
    # 15.0.
    # detector.min_side: 6.0

    # Cells searched a frame; 0 is the whole image each frame. Allowed: 0 to 1e+07. The paper preset has 0.
    # detector.budget: 7000

    # Search at half the resolution; candidates are verified at the full one. The paper preset has false.
    # detector.coarse: true

    # Try every filter on each frame; off, they take turns. The paper preset has false.
    # detector.all_filters: true

    # Fade the image's borders and accept no re-detection there. The paper preset has true.
    # detector.border_window: false

    # Places verified a frame. Allowed: 1 to 10. The paper preset has 1.
    # detector.candidates: 2

    # Take NanoTrack's advice on the box, and weigh its opinion.
    # network.enabled: false

    # Where its files are; empty is where `fucolot model install` puts them.
    # network.folder: ""
