"""Plugins from single Python files. Only the command line can ask for one, never a workflow."""

import sys
import types
from collections.abc import Iterable
from pathlib import Path

from perdure._errors import PerdureError
from perdure._host.catalogue import Catalogue, Plugin
from perdure._host.loading import installed_plugins, register
from perdure_store import codec

LOCAL_MODULE_PREFIX = "_perdure_local_"


def plugins_with(files: Iterable[Path]) -> Catalogue:
    """Add these files to the plugins of this process. Each is named after its file."""
    catalogue = installed_plugins()
    for path in files:
        try:
            source = path.read_bytes()
        except OSError as error:
            raise PerdureError(f"--plugin {path}: {error.strerror}; give the path of a Python file") from None
        plugin = Plugin(path.stem, path.name, "local", codec.digest(source))
        if plugin in catalogue.plugins:
            continue
        module = types.ModuleType(f"{LOCAL_MODULE_PREFIX}{plugin.source[:16]}")
        module.__file__ = str(path.absolute())
        sys.modules[module.__name__] = module
        try:
            # The very bytes that were hashed are run, never cached bytecode.
            exec(compile(source, path, "exec"), vars(module))
            register(catalogue, module, plugin)
        except (Exception, SystemExit) as error:
            raise PerdureError(f"--plugin {path} cannot be loaded: {type(error).__name__}: {error}") from error
    return catalogue
