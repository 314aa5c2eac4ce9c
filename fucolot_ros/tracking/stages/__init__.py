"""The steps of `Tracker.update`. Each takes a `TargetState` and a frame, and keeps nothing itself."""
