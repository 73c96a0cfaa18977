"""Size limits on input. docs/formats.md states them."""

MAX_FILE_BYTES = 50_000_000
MAX_ROWS = 1_000_000
MAX_COLUMNS = 1_000
MAX_DEPTH = 32
MAX_SWEEP_POINTS = 1_000
