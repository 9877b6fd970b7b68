"""Graphs, lines, OSM files and tables to the core's arrays, and a cactus back to a graph."""
