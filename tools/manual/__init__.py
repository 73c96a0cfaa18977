"""The parts of the manual that are made from the code.

A page marks a region, and `python -m tools.manual` writes what lies between the marks:

    <!-- generated: keys pm-interval -->
    <!-- end -->

The result is committed, so the pages read well as plain files. `regions.py` lists what a region may ask for.
"""

from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
RENEW_COMMAND = "python -m tools.manual"


class ManualError(Exception):
    """A page asks for something that cannot be made. The message says what to change."""
