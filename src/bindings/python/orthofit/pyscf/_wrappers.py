"""The PySCF wrappers that cannot stand beside the fit."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyscf import lib, scf

from orthofit import InputError

# Those that build J and K in their own way, by the method that takes each off.
_RIVALS = {"undo_df": "density_fit()", "undo_sgx": "SGX"}


def defines(owner: Any, name: str) -> bool:
    """Unlike hasattr(), this does not make PySCF import all its modules in search of the name."""
    return name in vars(owner) or hasattr(type(owner), name)


def overrides(owner: Any, names: set[str]) -> bool:
    """Whether the object, or a class of the user's own, replaces one of these methods."""
    foreign = (
        cls for cls in type(owner).__mro__ if cls.__module__.split(".")[0] not in ("pyscf", "orthofit")
    )
    return not all(names.isdisjoint(vars(place)) for place in (owner, *foreign))


def without_rivals(mf: Any) -> Any:
    """A copy of `mf` that leaves J and K to PySCF's exact integrals."""
    result = mf.copy()
    for undo, name in _RIVALS.items():
        if defines(result, undo):
            lib.logger.note(mf, f"orthofit takes the place of {name}")
            result = getattr(result, undo)()
            if undo == "undo_df":
                del result.direct_scf  # density_fit() switched screening off, and undo_df() leaves it so.
    return result


def refuse_rivals(mf: Any) -> None:
    for undo, name in _RIVALS.items():
        if defines(mf, undo):
            raise InputError(
                f"{name} and orthofit cannot both build J and K: "
                f"call {undo}() to keep orthofit, or undo_orthofit() to keep {name}"
            )


def refuse_spinors(mf: Any) -> None:
    if isinstance(mf, scf.ghf.GHF):
        raise InputError("orthofit does not fit GHF or GKS: call undo_orthofit() to use PySCF's integrals")


@contextmanager
def replaced(mf: Any, hooks: dict[str, Any]) -> Iterator[None]:
    """Unlike lib.temporary_env, this leaves no bound method behind, and keeps what a callback has set."""
    own = vars(mf)
    # PySCF warns of attributes that are not among the keys.
    hooks = {**hooks, "_keys": {*mf._keys, *hooks}}
    before = {name: own[name] for name in hooks if name in own}
    own.update(hooks)
    try:
        yield
    finally:
        for name, hook in hooks.items():
            if own.get(name) is hook:
                del own[name]
                if name in before:
                    own[name] = before[name]
