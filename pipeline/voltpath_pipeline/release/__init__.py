"""Instances for other people: releases with proved optima, and files for other solvers."""
