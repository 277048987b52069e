"""Triangulations: made by Gmsh from a domain, or read from a file and checked."""
