"""Plugins from single Python files. Only the command line can ask for one, never a workflow."""

import sys
import threading
import types
from collections.abc import Iterable
from pathlib import Path

from perdure._errors import PerdureError
from perdure._host.catalogue import Catalogue, Plugin
from perdure._host.loading import installed_plugins, register
from perdure_store import codec

_LOADING = threading.Lock()
_loaded: dict[str, tuple[types.ModuleType, bytes]] = {}


def plugins_with(files: Iterable[Path]) -> Catalogue:
    """Add these files to the plugins of this process. Each is named after its file."""
    catalogue = installed_plugins()
    for path in files:
        try:
            source = path.read_bytes()
        except OSError as error:
            raise PerdureError(f"--plugin {path}: {error.strerror}; give the path of a Python file") from None
        add_source(catalogue, path, source)
    return catalogue


def add_source(catalogue: Catalogue, path: Path, source: bytes) -> None:
    plugin = Plugin(path.stem, path.name, "local", codec.digest(source))
    try:
        if plugin not in catalogue.plugins:
            register(catalogue, _module(path, source, plugin.source), plugin)
    except (Exception, SystemExit) as error:
        raise PerdureError(f"--plugin {path} cannot be loaded: {type(error).__name__}: {error}") from error


def local_source(plugin: Plugin) -> bytes | None:
    return _loaded[plugin.source][1] if plugin.source in _loaded else None


def _module(path: Path, source: bytes, digest: str) -> types.ModuleType:
    """Named by its content, so that its classes are the same in every process that is sent the source."""
    with _LOADING:
        if digest not in _loaded:
            module = types.ModuleType(f"_perdure_local_{digest[:16]}")
            module.__file__ = str(path.absolute())
            sys.modules[module.__name__] = module
            # The very bytes that were hashed are run, never cached bytecode.
            exec(compile(source, path, "exec"), vars(module))
            _loaded[digest] = module, source
        return _loaded[digest][0]
