from contextlib import contextmanager
from unittest import mock

import pytest
from pyscf import gto
from pyscf.ao2mo import _ao2mo
from pyscf.scf import _vhf


@pytest.fixture
def no_four_centres():
    """A context in which PySCF fails if it makes or digests four-centre integrals."""

    def refuse(*_, **__):
        raise AssertionError("four-centre integrals")

    @contextmanager
    def context():
        with (
            mock.patch.object(gto.moleintor, "getints4c", refuse),
            mock.patch.object(_ao2mo, "nr_e1fill", refuse),
            mock.patch.multiple(
                _vhf, incore=refuse, direct=refuse, nr_direct_drv=refuse, direct_mapdm=refuse
            ),
        ):
            yield

    return context
