"""`python3 installer/bootstrap.py bench [NAMES]` prints each measure beside its target. Nothing is asserted."""

import importlib
import os
import pkgutil
import subprocess
import sys
from pathlib import Path

if sys.platform == "linux" and not os.environ.get("DISPLAY"):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

names = sys.argv[1:] or [
    each.name[6:] for each in pkgutil.iter_modules([str(Path(__file__).parent)]) if each.name.startswith("bench_")
]
if len(names) == 1:
    importlib.import_module(f"tests.benchmarks.bench_{names[0]}").run()
else:
    for name in names:  # Each in its own process, so that its memory is its own.
        subprocess.run([sys.executable, "-m", "tests.benchmarks", name], check=True)
