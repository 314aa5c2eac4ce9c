# Every parameter of tracker_node, with its default. Copy this file and pass it as params_file.
# (The original is written by scripts/update_parameter_docs.)
/**:
  ros__parameters:
    # Subscribe to image (raw) or to image/compressed. Allowed: raw, compressed. Read-only.
    image_transport: "raw"

    # Reliability of the image subscription; auto follows the publisher. Allowed: auto, reliable, best_effort.
    # Applies live.
    image_qos: "auto"

    # The images are already undistorted: take the bearing from camera_info's P. Applies live.
    image_rectified: false

    # Seconds after its image arrived for which a box is fresh. Then target_lost is raised. Allowed: 0.01 to
    # 60. Applies live.
    image_timeout: 0.5

    # How far back a target's stamp may lie. Allowed: 0 to 60. Applies live.
    history.seconds: 3.0

    # Memory for past images; it shortens the history of large ones. Allowed: 0 to 16384. Applies live.
    history.megabytes: 256.0

    # A target "x,y,width,height" for the first image. Read-only.
    roi: ""

    # Values for every tracker setting that is not set by itself. Allowed: default, paper. Applies from the
    # next target.
    preset: "default"

    # The tracker's settings follow. They apply from the next target, and are commented out so that
    # `preset` decides: one that you set wins over any preset.

    # The search region's side is the box's mean side plus this many sizes. Allowed: 1 to 8.
    # region.padding: 3.0

    # The search region is resized to at most this side. Allowed: 64 to 400.
    # region.pixels: 200

    # Most that a small target's region is enlarged; 1 is never. Allowed: 1 to 16.
    # region.max_zoom: 1.0

    # Columns of the colour-name table in use. Allowed: 8 to 10.
    # features.color_channels: 10

    # A 32768x10 .npy colour-name table; empty is the built-in one.
    # features.color_table: ""

    # Share of each new filter in the running average. Allowed: 0 to 1.
    # filter.learning_rate: 0.02

    # Lambda, the weight of the filter's norm. Allowed: 0.0001 to 100.
    # filter.regularization: 0.01

    # Mu for each ADMM iteration. Allowed: each 0.01 to 1000.
    # filter.penalties: [5.0, 15.0, 20.0, 20.0]

    # Sigma of the desired response, in sizes of the box. Allowed: 0.02 to 0.5.
    # filter.label_width: 0.08333333333333333

    # The mask stays within this many times the box. Allowed: 1 to 4.
    # mask.reach: 2.0

    # Pixels of the search region when it is segmented. Allowed: 256 to 40000.
    # mask.pixels: 1000

    # Share of each frame in the colour histograms. Allowed: 0 to 1.
    # mask.color_rate: 0.04

    # Sizes sampled. Allowed: 3 to 65.
    # scale.count: 33

    # Ratio between neighbouring sizes. Allowed: 1.005 to 1.2.
    # scale.step: 1.02

    # A sample covers this many times the box. Allowed: 1 to 3.
    # scale.context: 1.1

    # Most pixels in a sample. Allowed: 128 to 4096.
    # scale.pixels: 512

    # Share of each frame in the scale filter. Allowed: 0 to 1.
    # scale.learning_rate: 0.025

    # Tau: uncertain when the mean quality is this many times the frame's. Allowed: 1 to 100.
    # quality.max_ratio: 2.7

    # Confident frames in the mean quality. Allowed: 5 to 10000.
    # quality.history: 100

    # Search the whole image for a lost target.
    # detector.enabled: true

    # One filter each, updated every so many learned frames; 0 is never. Allowed: each 0 to 100000.
    # detector.update_periods: [1, 10, 50, 250, 0]

    # Target sizes tried in turn, relative to the last one. Allowed: each 0.25 to 4.
    # detector.scales: [1.0, 0.7, 1.2, 0.5, 1.5, 2.0]

    # Sigma of the motion prior when the target is lost, in box sides. Allowed: 0.1 to 100.
    # detector.prior_width: 1.0

    # Growth of that sigma with each frame. Allowed: 1 to 2.
    # detector.prior_growth: 1.05
