"""`python -m fucolot_ros.cli`."""

import sys

from .main import main

sys.exit(main())
