"""MP2, CCSD, CASSCF, RPA and GW on `mf.with_df`, against exact integrals."""

import pickle

import numpy as np
import pytest
from pyscf import cc, ci, df, dft, gto, mcscf, mp, scf

import orthofit.pyscf

WATER = "O 0 0 0.02; H 0 0.76 0.59; H 0 -0.76 0.59"


def pair(atom=WATER, basis="6-31G*", make=scf.HF, **options):
    plain = make(gto.M(atom=atom, basis=basis, verbose=0, **options)).set(conv_tol=1e-11)
    return orthofit.pyscf.fit(plain).run(), plain.run()


@pytest.fixture(scope="module")
def water():
    return pair()


@pytest.mark.parametrize(
    "options", [{}, {"spin": 1, "charge": 1}, {"atom": "C 0 0 0; O 0 0.2 1.1"}, {"cart": True}]
)
def test_mp2_and_ccsd_t(options, no_four_centres):
    ours, exact = pair(**options)
    with no_four_centres():
        second, coupled = ours.MP2(frozen=1).run(), cc.CCSD(ours, frozen=1).run()
        triples = coupled.ccsd_t()
    reference = cc.CCSD(exact, frozen=1).run()
    assert second.e_tot == pytest.approx(exact.MP2(frozen=1).run().e_tot, abs=3e-6)
    assert coupled.e_tot + triples == pytest.approx(reference.e_tot + reference.ccsd_t(), abs=3e-6)


def test_the_tensor_is_compressed_and_needs_little_memory(water, tmp_path):
    ours, exact = water
    small = orthofit.pyscf.fit(exact.copy().set(max_memory=0.1))
    small.with_df._cderi_to_save = str(tmp_path / "tensor.h5")
    assert small.with_df.get_naoaux() <= 18 * 19 // 2
    orbitals = [exact.mo_coeff[:, :5], exact.mo_coeff] * 2
    expected = exact.mol.ao2mo(orbitals, compact=False)
    assert small.with_df.ao2mo(orbitals, compact=False) == pytest.approx(expected, abs=2e-5)
    assert small.MP2().run(max_memory=4000, force_outcore=True).e_corr == pytest.approx(
        exact.MP2().run().e_corr, abs=3e-6
    )
    stored = exact.density_fit()
    stored.with_df._cderi = small.with_df._cderi_to_save
    assert stored.run().e_tot == pytest.approx(exact.e_tot, abs=1e-5)
    assert ours.with_df.get_jk(exact.make_rdm1())[1] == pytest.approx(exact.get_k(), abs=5e-5)


def test_the_tensor_follows_the_geometry_and_is_not_pickled(water):
    ours = pickle.loads(pickle.dumps(water[0]))
    ours.with_df.build()
    ours.mol.set_geom_(ours.mol.atom_coords() * 1.05, unit="bohr")
    expected = scf.RHF(ours.mol).run().CCSD().run().e_tot
    assert ours.run().CCSD(auxbasis="weigend").run().e_tot == pytest.approx(expected, abs=3e-6)


@pytest.mark.parametrize("make", [mcscf.CASSCF, mcscf.DFCASSCF, mcscf.CASCI])
@pytest.mark.parametrize("symmetry", [False, True])
def test_active_spaces(make, symmetry, no_four_centres):
    ours, exact = pair(symmetry=symmetry)
    expected = (mcscf.CASCI if make is mcscf.CASCI else mcscf.CASSCF)(exact, 4, 4).run()
    with no_four_centres():
        found = make(ours, 4, 4).run()
    assert found.converged
    assert found.e_tot == pytest.approx(expected.e_tot, abs=4e-6)


def test_symmetry_holds_a_tight_casscf_on_its_saddle_point():
    ours, exact = (mf.CASSCF(2, 2).run(conv_tol=1e-11) for mf in pair(basis="6-31G", symmetry=True))
    assert ours.converged
    assert ours.e_tot == pytest.approx(exact.e_tot, abs=2e-6)


@pytest.mark.parametrize("make", [mp.MP2, cc.CCSD, ci.CISD, lambda mf: mf.CASSCF(2, 2)])
def test_gradients_still_run(water, make):
    found, expected = (make(mf).run().nuc_grad_method().kernel() for mf in water)
    assert found == pytest.approx(expected, abs=2e-5)


def test_rpa_and_gw():
    from pyscf.gw import gw_ac, rpa

    ours, exact = pair(basis="6-31G", make=lambda mol: dft.RKS(mol, xc="pbe0"), symmetry=False)
    values, vectors = np.linalg.eigh(exact.mol.intor("int2e", aosym="s4"))
    exact.with_df = df.DF(exact.mol)
    exact.with_df._cderi = np.ascontiguousarray((vectors * np.sqrt(values.clip(0))).T)
    assert rpa.RPA(ours).run().e_tot == pytest.approx(rpa.RPA(exact).run().e_tot, abs=3e-6)
    found, expected = (gw_ac.GWAC(mf).run(orbs=[4, 5]).mo_energy[4:6] for mf in (ours, exact))
    assert found == pytest.approx(expected, abs=2e-5)
