"""The root of Perdure's errors stands in the lowest layer, so that one `except` catches them all."""


class PerdureError(Exception):
    """Something the user can put right; the message says what and how."""


class StoreError(PerdureError):
    """The store cannot be opened, read or written, or does not hold what was asked for."""


class DamagedStoreError(StoreError):
    """The store is too damaged to be read. To `verify` this is a finding."""
