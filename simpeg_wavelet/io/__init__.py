"""Instrument files in, results out."""
