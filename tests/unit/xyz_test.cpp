#include "helpers.hpp"
#include "io/geometry/distances.hpp"
#include "orbitals/formula.hpp"

namespace orthofit {
namespace {

Molecule parse_atoms(const std::string& bytes) {
  return parse_geometry(TextFile("in.xyz", bytes), {LengthUnit::bohr}).molecule;
}

std::string widen(const std::string& text, bool big_endian) {
  std::string bytes;
  for (const char c : text) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

// NOLINTBEGIN(bugprone-suspicious-missing-comma): the formatter splits the long literals
TEST(Xyz, ReadsOneMoleculeHoweverItIsSaved) {
  const std::string clean = "2\nhydrogen chloride\nH 0 0 -0.001\nCl 0.5 0 2\n";
  for (const std::string& text : std::vector<std::string>{
           clean, "\xEF\xBB\xBF" + clean, "\xFF\xFE" + widen(clean, false), "\xFE\xFF" + widen(clean, true),
           widen(clean, false), "2\r\n\r\nH 0 0 -0.001\r\nCl 0.5 0 2",
           "2\rcaf\xE9\rh\t0\t0\t-1e-3\rCL\t.5\t0\t+2.\r", "\n 2 \n\n1 0 0 -1.0D-3\n17 0.5 0 2\n\n\n",
           "H1 0 0 \u22120.001\nCl_2 0.5 0 2\n", "2\nH 1 2 3\nH, 0, 0, -0.001\nCl,0.5,0,2\n",
           "2\nproperties = \"species:S:1:masses:R:1:pos:R:3\"\nH 1 0 0 -0.001\nCl 35 0.5 0 2\n",
           "2\nE=-1.5 PROPERTIES= Z:I:1:forces:R:3:pos:R:3\n1 7 8 9 0 0 -0.001\n17 7 8 9 0.5 0 2\n",
           "2\nProperties=species:S:1:frozen:I:1:pos:R:3\nH -1 0 0 -0.001\nCl 0 0.5 0 2\n",
           "5\n\nX1 0 0 1\nH 0 0 -0.001\nxx 0 0 -0.001\nCl 0.5 0 2\nBq 1 1 1\n",
           "2\n\nH 0 0 -0,001\nCl 0,5 0 2\n",
           "2\ngdb 1\nH 0 0 -1.*^-3 0.2\nCl 0.5 0 2 -0.2\n2991.0\nCl\tCl\nInChI=1S/ClH/h1H\n",
           "2\nProperties=id:I:1:species:S:1:q:R:1:pos:R:3 pbc=\"F F F\"\n1 H 0.2 0 0 -0.001\n2 Cl -0.2 0.5 "
           "0 2\n"}) {
    const Molecule molecule = parse_atoms(text);
    ASSERT_EQ(molecule.size(), 2) << text;
    EXPECT_EQ(molecule[0].element + 100 * molecule[1].element, 1701) << text;
    EXPECT_THAT(molecule[0].position, testing::ElementsAre(0, 0, -0.001)) << text;
    EXPECT_THAT(molecule[1].position, testing::ElementsAre(0.5, 0, 2)) << text;
  }
}
// NOLINTEND(bugprone-suspicious-missing-comma)

TEST(Xyz, TakesTheUnitOfTheFileBeforeThatOfTheCaller) {
  EXPECT_DOUBLE_EQ(parse_atoms("1 ang\n\nH 0 0 1\n")[0].position[2], 1 / angstrom_per_bohr);
  for (const std::string header :
       {"1 au\n", "1 atom in bohr\n", "1\nunit: bohr", "1\nH atom in Bohr", "1\natomic units"})
    EXPECT_EQ(parse_geometry(TextFile("in", header + "\nH 0 0 1\n")).molecule[0].position[2], 1) << header;
  for (const std::string header :
       {"1 Au\n", "1\nAu", "1\nH in Au", "1\nenergy in a.u.", "1\nfrom bohr to angstrom", "1\n5 nm"})
    EXPECT_FALSE(parse_geometry(TextFile("in", header + "\nH 0 0 1\n")).unit) << header;
}

TEST(Xyz, OrientsAZMatrix) {
  const Molecule molecule = parse_atoms("O\nO 1 2\nH 1 1 2 90\nH 2 1 1 90 3 90\n");
  const auto at = [](double x, double y, double z) {
    return testing::Pointwise(testing::DoubleNear(1e-14), std::array{x, y, z});
  };
  EXPECT_THAT(molecule[1].position, at(0, 0, 2));
  EXPECT_THAT(molecule[2].position, at(1, 0, 0));
  EXPECT_THAT(molecule[3].position, at(0, 1, 2));
}

TEST(Xyz, KnowsGhosts) {
  for (const std::string label : {"@O", "Gh(O)", "ghost-O", "X-O", "O:"}) {
    const Atom atom = parse_atoms(label + " 0 0 0")[0];
    EXPECT_TRUE(atom.ghost && atom.element == 8) << label;
  }
}

TEST(Xyz, GivesTheFormulaInHillsOrder) {
  EXPECT_EQ(chemical_formula(parse_atoms("Br 0 0 0\nH 0 0 2\nC 0 0 4\nCl 0 0 6\nH 0 0 8\n@O 0 0 9\n")),
            "CH2BrCl");
  EXPECT_EQ(chemical_formula(parse_atoms("H 0 0 0\nBr 0 0 2\n")), "BrH");
}

TEST(Xyz, WarnsOfAtomsFarCloserThanABond) {
  const auto warnings = [](const std::string& text) {
    return distance_warnings(parse_geometry(TextFile("in.xyz", text)));
  };
  // Names from proteins, and a slip of the decimal point.
  for (const std::string text : {"CD 0 0 0\nH 0 0 1.09", "HG1 0 0 0\nO 0 0 0.96", "CA 0 0 0\nN 0 0 1.47",
                                 "HE2 0 0 0\nC 0 0 1.09", "NE 0 0 0\nC 0 0 1.33", "C 0 0 0\nO 0 0 0.113"})
    EXPECT_THAT(warnings(text), testing::ElementsAre(testing::HasSubstr("angstrom apart"))) << text;
  // Some of the shortest bonds that there are.
  for (const std::string text : {"H 0 0 0\nH 0 0 0.74", "N 0 0 0\nN 0 0 1.09", "Cr 0 0 0\nCr 0 0 1.68",
                                 "U 0 0 0\nO 0 0 1.70", "HE 0 0 0\nH 0 0 0.77", "O 0 0 0\n@O 0 0 0.1"})
    EXPECT_THAT(warnings(text), testing::IsEmpty()) << text;
}

TEST(Xyz, NamesTheCauseAndTheLine) {
  for (const auto& entry : std::vector<std::pair<std::string, std::string>>{
           {"", "no atoms"},
           {"2\n\nH 0 0 0\nH 0.76 0.59\n",
            "in.xyz:4: expected an element and three coordinates, found \"H 0.76 0.59\""},
           {"1\n\nZz 0 0 0\n", "in.xyz:3: unknown element \"Zz\""},
           {"1\n\nH 0 0 nan\n", "in.xyz:3: expected"},
           {"3\n\nH 0 0 0\nH 0 0 1\n", "in.xyz:1: this line announces 3 atoms, but 2"},
           {"1\n\nH 0 0 0\nH 0 0 1\n", "in.xyz:4: the first line announces 1"},
           {"1\n\nH 0 0 0\n1\n\nH 0 0 1\n", "in.xyz:4: a second frame"},
           {"2\n\nH 0 0 1\nHe 0 0 1\n", "coincide"},
           {"H 1.0 0 0 0\nF 9.0 0 0 1\n", "nuclear charges"},
           {"H -1 0.0 0.0 0.0\nF 0 0.0 0.0 1.7\n",
            "in.xyz:1: column 2 may be x, but looks like freeze codes"},
           {"H 0.0 0.0 0.0\nF -1 0.3 0.0 1.7\n", "in.xyz:2: column 2 may be x, but looks like freeze codes"},
           {"H 0 0.0 0.0 0.0 H\nF 0 0.3 0.0 1.7 L\n", "freeze codes"},
           {"H 1.008 0 0 0\nCl 35.45 0 0 2.4\n", "masses"},
           {"H 0.1 0 0 0\nCl -0.1 0 0 2.4\n", "a property of the atoms"},
           {"H 0 0 0\nBq 0.0 0 2 -0.5\n", "may be a point charge"},
           {"X 0 0 0\n", "no atoms"},
           {"C 0 0 0\nOXT 0 0 2\n", "PDB"},
           {"1 8 0 0 0\n2 1 0 0 1\n", "row numbers"},
           {"99999999\n", "from 1 to 2000"}}) {
    EXPECT_THAT([&] { parse_atoms(entry.first); }, refuses(entry.second));
  }
}

}  // namespace
}  // namespace orthofit
