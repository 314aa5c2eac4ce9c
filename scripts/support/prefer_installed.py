"""Loaded by every Python under scripts/env, so that `fucolot_ros` is the built package in any folder.

`python -c` and `python -m` search the current folder first. At the repository root that finds the bare
sources, which lack the generated interfaces and the kernels.
"""

import os
import sys
from importlib.machinery import PathFinder


class InstalledPackageFinder:
    @staticmethod
    def find_spec(name, path=None, target=None):
        if name != "fucolot_ros":
            return None
        built = [folder for folder in sys.path if os.path.isdir(os.path.join(folder, name, "srv"))]
        return PathFinder.find_spec(name, built)


sys.meta_path.insert(0, InstalledPackageFinder)
