"""Other solvers that Python users can install. Their processes import nothing of Voltpath."""
