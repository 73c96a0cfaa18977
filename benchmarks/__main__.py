"""Run every benchmark, one after another and each in a fresh process."""

import pkgutil
import subprocess
import sys

import benchmarks

for module in pkgutil.iter_modules(benchmarks.__path__):
    if module.name not in ("__main__", "record"):
        subprocess.run([sys.executable, "-m", f"benchmarks.{module.name}"], check=True)
