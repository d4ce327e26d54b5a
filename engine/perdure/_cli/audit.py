"""The commands that look at past runs."""

from perdure._cli import history

COMMANDS = (history.runs, history.show)
