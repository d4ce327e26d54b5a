"""Perdure's built-in steps and families. They use the public API only, as any plugin does."""
