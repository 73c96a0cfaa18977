"""Dask is driven from one module."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_only_the_cluster_module_imports_dask():
    importing = [
        file.relative_to(ROOT).as_posix()
        for package in ("problems", "solvers", "optimizer")
        for file in (ROOT / package).rglob("*.py")
        if re.search(r"^\s*(import|from) (dask|distributed)\b", file.read_text(encoding="utf-8"), re.MULTILINE)
    ]
    assert importing == ["optimizer/parallel/cluster.py"]
