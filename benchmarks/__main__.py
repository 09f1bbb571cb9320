"""`make bench`: every benchmark, each in a process of its own."""

import subprocess
import sys

NAMES = (
    "engine",
    "scale",
    "two_cores",
    "balance",
    "ranks",
    "coexistence",
    "cluster",
    "morphology",
    "files",
)

for name in NAMES:
    print(f"\n## {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
