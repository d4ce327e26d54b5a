from stores import postgres, store  # noqa: F401
