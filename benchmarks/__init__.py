"""Speed beside other solvers: `python -m benchmarks`. The method is in benchmarks/README.md."""
