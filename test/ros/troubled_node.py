"""The real node around a tracker that misbehaves when an image's first pixel tells it to."""

import sys
import time

SLOW, STUCK_FOR_A_WHILE, STUCK_FOR_EVER, FAILING = 1, 2, 3, 4
COMMAND = [sys.executable, __file__]
_DELAYS = {SLOW: 0.1, STUCK_FOR_A_WHILE: 3.0, STUCK_FOR_EVER: 1e6}


def marked(pixels, trouble):
    pixels[0, 0] = (trouble, 255, 0)
    return pixels


def main():
    import signal

    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})  # Before NumPy starts threads.
    from fucolot_ros.ros import tracker_main as node
    from fucolot_ros.tracking import Tracker

    track = Tracker.track

    def troubled_track(self):
        pixels = self.team.preprocessor_for(self.config).image
        trouble = int(pixels[0, 0, 0]) if tuple(pixels[0, 0, 1:]) == (255, 0) else 0
        if trouble == FAILING:
            raise MemoryError("out of memory")
        time.sleep(_DELAYS.get(trouble, 0))
        return track(self)

    Tracker.track = troubled_track
    return node.main()


if __name__ == "__main__":
    sys.exit(main())
