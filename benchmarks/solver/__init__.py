"""The speed of `voltpath.solve` against its targets. docs/benchmarks.md gives the method."""
