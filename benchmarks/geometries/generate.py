"""Writes the geometries of this folder. It needs RDKit: pip install rdkit.

Each is the lowest of a few conformers in a force field, so flexible molecules come out folded.
"""

from pathlib import Path

import numpy as np
from rdkit import Chem
from rdkit.Chem import AllChem

SMILES = {
    "anthraquinone": "O=C1c2ccccc2C(=O)c2ccccc12",
    "perfluoropyrene": "Fc1c(F)c2c(F)c(F)c3c(F)c(F)c(F)c4c(F)c(F)c(c1F)c2c34",
    "sucrose": "OC[C@H]1O[C@H](O[C@]2(CO)O[C@H](CO)[C@@H](O)[C@@H]2O)[C@H](O)[C@@H](O)[C@@H]1O",
    "strychnine": "O=C1C[C@@H]2OCC=C3CN4CC[C@]56c7ccccc7N1[C@H]5[C@H]2[C@H]3C[C@H]46",
    "retinal": "CC1=C(C(CCC1)(C)C)/C=C/C(=C/C=C/C(=C/C=O)/C)/C",
    "dehydroabietate": "CC(C)c1ccc2c(c1)CC[C@@H]1[C@]2(C)CCC[C@@]1(C)C(=O)[O-]",
    "tri-tert-butylphenoxyl": "CC(C)(C)c1cc(C(C)(C)C)c([O])c(C(C)(C)C)c1",
    "zinc-porphyrin": "CC1=C2C=CC(=N2)C(C)=C2C=CC([N-]2)=C(C)C2=NC(C=C2)=C(C)C2=CC=C1[N-]2",
    "losartan-anion": "CCCCc1nc(Cl)c(CO)n1Cc1ccc(cc1)-c1ccccc1-c1nnn[n-]1",
    "titanium-phenoxide": "[Ti](Oc1ccccc1)(Oc1ccccc1)(Oc1ccccc1)Oc1ccccc1",
    "cholesterol": "CC(C)CCC[C@@H](C)[C@H]1CC[C@H]2[C@@H]3CC=C4C[C@@H](O)CC[C@]4(C)[C@H]3CC[C@]12C",
    "paclitaxel": "CC1=C2[C@H](C(=O)[C@@]3([C@H](C[C@@H]4[C@]([C@H]3[C@@H]([C@@](C2(C)C)(C[C@@H]1OC(=O)[C@@H]"
    "([C@H](c5ccccc5)NC(=O)c6ccccc6)O)O)OC(=O)c7ccccc7)(CO4)OC(=O)C)O)C)OC(=O)C",
    "ciclosporin": "CC[C@H]1C(=O)N(CC(=O)N([C@H](C(=O)N[C@H](C(=O)N([C@H](C(=O)N[C@H](C(=O)N[C@@H](C(=O)N"
    "([C@H](C(=O)N([C@H](C(=O)N([C@H](C(=O)N([C@H](C(=O)N1)[C@@H]([C@H](C)C/C=C/C)O)C)C(C)C)C)CC(C)C)C)"
    "CC(C)C)C)C)C)CC(C)C)C)C(C)C)CC(C)C)C)C",
}


def main() -> None:
    for name, smiles in SMILES.items():
        molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
        AllChem.EmbedMultipleConfs(molecule, 3, randomSeed=1, useRandomCoords=True)
        known = AllChem.MMFFHasAllMoleculeParams(molecule) and "zinc" not in name
        relax = AllChem.MMFFOptimizeMoleculeConfs if known else AllChem.UFFOptimizeMoleculeConfs
        energies = [energy for _, energy in relax(molecule, maxIters=2000)]
        lines = Chem.MolToXYZBlock(molecule, energies.index(min(energies)), precision=4).splitlines()
        if "zinc" in name:  # The force fields lack the metal, so it goes between the nitrogen atoms.
            nitrogens = [[float(x) for x in line.split()[1:]] for line in lines if line.startswith("N")]
            lines.append("Zn " + " ".join(f"{x:.4f}" for x in np.mean(nitrogens, axis=0)))
        lines[:2] = str(len(lines) - 2), name
        Path(__file__).with_name(f"{name}.xyz").write_text("\n".join([*lines, ""]))


if __name__ == "__main__":
    main()
