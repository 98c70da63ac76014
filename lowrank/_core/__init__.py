"""The contract between a method and the solver: system, step, result, stops and checks."""
