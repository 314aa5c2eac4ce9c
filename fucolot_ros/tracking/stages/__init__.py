"""The steps of `Tracker.track`. Each takes a `TargetState` and a frame, and keeps nothing itself."""
