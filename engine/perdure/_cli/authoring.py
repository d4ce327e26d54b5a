"""The commands that help to write workflows, plugins and reports."""

from perdure._cli import init, plugins

COMMANDS = (init.init, plugins.plugins)
