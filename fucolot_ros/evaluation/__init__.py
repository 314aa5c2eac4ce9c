"""Measuring trackers: labelled runs, metrics, plots and generated scenes."""
