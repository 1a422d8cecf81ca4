"""Runs the benchmarks that are named, or all: `make bench ROWS="town sir"`."""

import importlib
import sys

ROWS = ["town", "sir", "border", "ensemble", "ship", "campus", "migration", "scale"]

if __name__ == "__main__":
    for row in sys.argv[1:] or ROWS:
        if row not in ROWS:
            sys.exit(f"unknown benchmark {row!r}; choose from {', '.join(ROWS)}")
        module = importlib.import_module(row)
        print(module.__doc__.splitlines()[0], flush=True)
        module.main()
