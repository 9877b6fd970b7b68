"""The public calls, each one path: read, snap, solve, report.

Start at `locating`. `preparing` reads and snaps, `planning` picks the solver, and `checking` stops
before the solve to show how the input was read.
"""
