"""A package, so that mypy can tell its `reference` from the other crates' in one run."""
