"""The most memory that this process has held."""

import sys
from pathlib import Path


def peak_megabytes() -> float:
    """Not a number on Windows."""
    if sys.platform == "linux":  # ru_maxrss would include the parent's memory at the fork.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return float("nan")
