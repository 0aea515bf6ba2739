"""The hardware and the libraries that the figures were measured on."""

import os
import platform
from importlib.metadata import version
from pathlib import Path

LIBRARIES = ("gdfxp", "numpy", "numba", "pandas", "scikit-learn", "PySDD", "python-sat")


def processor() -> str:
    info = Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else ():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or "unknown processor"


def header() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    return (
        "# gdfxp benchmarks\n\n"
        f"- {processor()}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}\n"
        f"- Python {platform.python_version()}, {libraries}\n"
        "- Unless a table says otherwise: CPU time, warm, on one thread, the best of a few runs"
    )
