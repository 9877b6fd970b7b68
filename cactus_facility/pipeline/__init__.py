"""The public calls, each one path: read, snap, solve, report. Start at `locating`."""
