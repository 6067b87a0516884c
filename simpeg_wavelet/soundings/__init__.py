"""The inversion of many soundings at once."""
