"""Studies of speed and coverage. Each prints its figures and rewrites them in docs/."""

import os

# Set before NumPy loads: workers and timings are meant to use one core each.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
