"""Models that turn the behaviour of parts into the reliability of a system."""
