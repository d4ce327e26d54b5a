"""The commands that help to write workflows, plugins and reports."""

from perdure._cli import init, plugins, report, schema

COMMANDS = (init.init, plugins.plugins, schema.schema, report.report)
