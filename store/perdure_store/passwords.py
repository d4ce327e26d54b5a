"""Keeps the password in a store's location out of everything that is printed or recorded."""

import re

# The password runs to the last @ before the options, since people do not escape the ones inside it.
IN_URL = re.compile(r"(?P<before>(?:://|\bpostgres(?:ql)?:(?!//)/?)[^:/]*:)(?P<password>(?:(?!\?\w+=).)*)@", re.DOTALL)
_AS_OPTION = re.compile(r"(?i)((?:^|[?&\s=])\w*password\s*=)[^&]*")


def without_password(location: str) -> str:
    return _AS_OPTION.sub(r"\1***", IN_URL.sub(r"\g<before>***@", location, count=1))
