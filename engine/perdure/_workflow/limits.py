"""Sizes past which a workflow is refused. Each is far above real use."""

FILE_BYTES = 4 * 2**20
NESTING = 100
VALUES = 2_000_000  # once aliases and params are written out
TASKS = 250_000
SWEPT_VALUES = 50_000_000  # a step's points times the values in its inputs
SEED_BITS = 256
