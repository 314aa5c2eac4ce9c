"""The simulators, which share no geometry with the product."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[2] / "scripts" / "support"))
