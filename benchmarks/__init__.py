"""The measurements behind results/. Each module with a `main` writes the page of its name."""
