"""Steps that present results."""

from collections.abc import Callable

import perdure
from perdure_plugins.reports.export import table_export
from perdure_plugins.reports.html import html_report
from perdure_plugins.reports.markdown import markdown_report


@perdure.hookimpl
def perdure_reports() -> list[Callable[..., perdure.Result]]:
    return [html_report, markdown_report, table_export]
