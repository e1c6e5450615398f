#include "helpers.hpp"
#include "io/xyz_parser.hpp"

namespace orthofit {
namespace {

Molecule parse(const std::string& bytes) { return parse_xyz(TextFile("in.xyz", bytes), LengthUnit::bohr); }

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
           "2\n\nH 0 0 -0,001\nCl 0,5 0 2\n",
           "2\ngdb 1\nH 0 0 -1.*^-3 0.2\nCl 0.5 0 2 -0.2\n2991.0\nCl\tCl\nInChI=1S/ClH/h1H\n",
           "2\nProperties=id:I:1:species:S:1:q:R:1:pos:R:3 pbc=\"F F F\"\n1 H 0.2 0 0 -0.001\n2 Cl -0.2 0.5 "
           "0 2\n"}) {
    const Molecule molecule = parse(text);
    ASSERT_EQ(molecule.size(), 2) << text;
    EXPECT_EQ(molecule[0].element + 100 * molecule[1].element, 1701) << text;
    EXPECT_THAT(molecule[0].position, testing::ElementsAre(0, 0, -0.001)) << text;
    EXPECT_THAT(molecule[1].position, testing::ElementsAre(0.5, 0, 2)) << text;
  }
}
// NOLINTEND(bugprone-suspicious-missing-comma)

TEST(Xyz, KnowsGhosts) {
  for (const std::string label : {"@O", "Gh(O)", "ghost-O", "X-O", "O:"}) {
    const Atom atom = parse(label + " 0 0 0")[0];
    EXPECT_TRUE(atom.ghost && atom.element == 8) << label;
  }
}

TEST(Xyz, NamesTheCauseAndTheLine) {
  for (const auto& entry : std::vector<std::pair<std::string, std::string>>{
           {"", "no atoms"},
           {"2\n\nH 0 0 0\nH 0.76 0.59\n",
            "in.xyz:4: expected an element and three coordinates, found \"H 0.76 0.59\""},
           {"1\n\nXx 0 0 0\n", "in.xyz:3: unknown element \"Xx\""},
           {"1\n\nH 0 0 nan\n", "in.xyz:3: expected"},
           {"3\n\nH 0 0 0\nH 0 0 1\n", "in.xyz:1: this line announces 3 atoms, but 2"},
           {"1\n\nH 0 0 0\nH 0 0 1\n", "in.xyz:4: the first line announces 1"},
           {"1\n\nH 0 0 0\n1\n\nH 0 0 1\n", "in.xyz:4: a second frame"},
           {"2\n\nH 0 0 1\nHe 0 0 1\n", "coincide"},
           {"H 1.0 0 0 0\nF 9.0 0 0 1\n", "nuclear charges"},
           {"1 8 0 0 0\n2 1 0 0 1\n", "row numbers"},
           {"99999999\n", "from 1 to 2000"}}) {
    EXPECT_THAT([&] { parse(entry.first); }, refuses(entry.second));
  }
}

}  // namespace
}  // namespace orthofit
