"""Changes to Psi4 that last for one block."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from psi4 import core
from psi4.driver import p4util

_ABSENT = object()


@contextmanager
def replaced(owner: Any, **attributes: Any) -> Iterator[None]:
    """Of a module, a class or one object."""
    before = {name: vars(owner).get(name, _ABSENT) for name in attributes}
    for name, value in attributes.items():
        setattr(owner, name, value)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is _ABSENT:
                delattr(owner, name)
            else:
                setattr(owner, name, value)


@contextmanager
def options(**values: Any) -> Iterator[None]:
    """As the SCF sees them."""
    state = p4util.OptionsState(*([name] if name == "SCF_TYPE" else ["SCF", name] for name in values))
    try:
        for name, value in values.items():
            if name == "SCF_TYPE":
                core.set_global_option(name, value)
            else:
                core.set_local_option("SCF", name, value)
        yield
    finally:
        state.restore()


def option(name: str) -> Any:
    return core.get_option("SCF", name)


def say(text: str) -> None:
    core.print_out(f"  {text}\n\n")
