"""Past runs, read back from the store."""
