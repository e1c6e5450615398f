"""Steps into PySCF's functions where they ask nothing of the mean-field object.

A script may make its TDA or CASSCF object from PySCF's class, so overriding a method would miss it. For an
object without the fit, each of these hooks calls PySCF's function as it is.
"""

import functools
import sys
from collections.abc import Callable
from importlib.machinery import PathFinder
from types import ModuleType
from typing import Any

Patch = Callable[[Any], None]


class _Watcher:
    """Patches a module once it is imported. Importing them all would cost each script half a second."""

    def __init__(self) -> None:
        self.waiting: dict[str, list[Patch]] = {}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        spec: Any = PathFinder.find_spec(name, path, target) if name in self.waiting else None
        if spec is not None:
            spec.loader.exec_module = functools.partial(self._load, spec.loader.exec_module)
        return spec

    def _load(self, execute: Callable[[ModuleType], None], module: ModuleType) -> None:
        execute(module)
        for patch in self.waiting.pop(module.__name__, []):
            patch(module)


_watcher = _Watcher()
sys.meta_path.insert(0, _watcher)


def on_import(name: str, patch: Patch) -> None:
    if name in sys.modules:
        patch(sys.modules[name])
    else:
        _watcher.waiting.setdefault(name, []).append(patch)


def divert(place: str, ours: Callable[..., Any], applies: Callable[..., bool]) -> None:
    """`place` is "module:function" or "module:Class.method". `ours` gets PySCF's function first."""
    module, path = place.split(":")
    *owners, name = path.split(".")

    def patch(owner: Any) -> None:
        owner = functools.reduce(getattr, owners, owner)
        theirs = getattr(owner, name)

        def either(first: Any, *args: Any, **options: Any) -> Any:
            call = functools.partial(ours, theirs) if applies(first) else theirs
            return call(first, *args, **options)

        setattr(owner, name, functools.wraps(theirs)(either) if callable(theirs) else either)

    on_import(module, patch)
