"""`python -m ramsopt` is the same as `ramsopt`."""

from optimizer.cli import main

main()
