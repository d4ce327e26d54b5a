"""Keeps the password in a store's location out of everything that is printed or recorded."""

import re

IN_URL = re.compile(
    r"""
    (?P<before>
        (?: :// | \bpostgres(?:ql)?(?://|:(?!//)/?) | ^(?=[\w.-]{2,}:[^/\\]) )  # the scheme may be mistyped or absent
        [^:/\[]*:
    )
    (?P<password>
        (?:(?!\?\w+=).)*      # to the last @ before the options, since people do not escape the ones inside it
        | (?![0-9]+[/?,]).*   # or it holds what looks like an option, and is no port
    )@
    """,
    re.DOTALL | re.VERBOSE,
)
_AS_OPTION = re.compile(r"(?i)((?:^|[?&\s=])\w*password\s*=)(?:[^&]|&(?!\w+=))*")


def without_password(location: str) -> str:
    return _AS_OPTION.sub(r"\1***", IN_URL.sub(r"\g<before>***@", location, count=1))
