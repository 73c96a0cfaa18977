"""`python -m optimizer.cli` is the same as `ramsopt`."""

from optimizer.cli import main

main()
