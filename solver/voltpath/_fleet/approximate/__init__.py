"""Fast and inexact: a proximal master problem, and the dives that turn its solution into plans."""
