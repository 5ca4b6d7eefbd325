"""Stores runs and reads them back: run folders, their manifests, and the DuckDB warehouse."""
