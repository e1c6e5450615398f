"""The ranks of an mpi4py communicator, as the library takes them. mpi4py itself is never imported."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from orthofit import _core


def team_of(comm: Any) -> Any:
    if comm is None:
        return _core.Team()
    if not all(hasattr(comm, name) for name in ("Get_rank", "Get_size", "Allreduce")):
        raise _core.InputError(f"comm: expected an mpi4py communicator, found {type(comm).__name__}")
    return _core.Team(comm.Get_rank(), comm.Get_size(), lambda values: comm.Allreduce(values.copy(), values))


def refuse(team: Any, error: Exception) -> None:
    """Fail the call that the other ranks are making. The caller raises the error on this one."""
    with suppress(_core.InputError, RuntimeError):
        team.refuse(str(error))


@contextmanager
def checking(team: Any) -> Iterator[None]:
    """Around the checks of a call that all ranks make."""
    try:
        yield
    except Exception as error:
        refuse(team, error)
        raise
