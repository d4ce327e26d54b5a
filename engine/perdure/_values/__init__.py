"""The types that steps take and return."""
