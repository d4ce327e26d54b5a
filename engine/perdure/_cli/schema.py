"""`perdure schema`."""

import json
import sys
from contextlib import redirect_stdout

from perdure._cli.options import AsJson, PluginFiles


def schema(plugin_files: PluginFiles = None, as_json: AsJson = True) -> None:
    """Print the workflow's JSON Schema, for completion and checking in an editor.

    Save it with `perdure schema > perdure.schema.json`, and start a workflow with the line
    `# yaml-language-server: $schema=perdure.schema.json`.
    """
    from perdure._cli.output import say
    from perdure._host.local import plugins_with
    from perdure._host.schema import workflow_schema
    from perdure._record.plain import strict

    with redirect_stdout(sys.stderr):
        catalogue = plugins_with(plugin_files or ())
    for trouble in catalogue.troubles():
        say(trouble, "warning")
    print(json.dumps(strict(workflow_schema(catalogue)), indent=1, allow_nan=False))
