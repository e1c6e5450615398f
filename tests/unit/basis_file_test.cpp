#include "io/basis_file.hpp"

#include "helpers.hpp"

namespace orthofit {
namespace {

BasisFile parse(const std::string& text) { return parse_basis(TextFile("in", text)); }

TEST(BasisFile, ReadsScaleFactorsSharedExponentsAndGeneralContractions) {
  const auto shells =
      parse("cartesian\n! note\n****\n-c 0\nSP 2 2.0\n 1.0D+1 0.5 0.25 ! tight\n 1.0 0.6 0.75\n****\n")
          .at(6)
          .shells;
  ASSERT_EQ(shells.size(), 2);
  EXPECT_THAT(shells[1].exponents, testing::ElementsAre(40, 4));
  EXPECT_THAT(shells[1].coefficients, testing::ElementsAre(0.25, 0.75));
  EXPECT_TRUE(shells[1].l == 1 && !shells[1].spherical);
  const auto general = parse("He D\n 3 0.5 0\n 1 0.6 1\n").at(2).shells;
  ASSERT_EQ(general.size(), 2);
  EXPECT_THAT(general[1].exponents, testing::ElementsAre(1));
}

TEST(BasisFile, KeepsADamagedEntryFromSpoilingTheOthers) {
  const BasisFile file = parse("H 0\nS 2 1.0\n 1.0 1.0\n****\nHe 0\nS 1 1.0\n 2.0 1.0\n****\n");
  EXPECT_THAT(file.at(1).fault, testing::HasSubstr("in:4: expected an exponent"));
  EXPECT_TRUE(file.at(2).fault.empty() && file.at(2).shells.size() == 1);
  EXPECT_THAT([] { parse("3\nwater\n"); }, refuses("no basis"));
  EXPECT_THAT([] { parse("{\"elements\": [}"); }, refuses("line 1"));
}

TEST(BasisFile, ReadsOneBasisHoweverItIsWritten) {
  const std::string hydrogen = "H S\n 0.5 1\n";
  const std::string lithium = "Li L\n 2.0 0.3 0.4\n 0.1 0.7 0.8\n";
  const std::vector<std::string> texts{
      hydrogen + lithium,
      "basis\n" + hydrogen + "end\nBASIS \"ao basis\" PRINT\n" + lithium + "end\n",
      "basis \"H_my set\" SPHERICAL\n" + hydrogen + "end\nbasis \"Li_my set\"\n" + lithium + "end\n",
      "$DATA\nHYDROGEN\nS 1\n1 0.5 1\n\nLITHIUM\nL 2\n1 2.0 0.3 0.4\n2 0.1 0.7 0.8\n$END",
      "%basis\nNewGTO H\nS 1\n1 0.5 1\nend\nNewGTO Li\nL 2\n1 2.0 0.3 0.4\n2 0.1 0.7 0.8\nend\nend",
      "$basis\n*\nh a\nh b\n*\n1 s\n0.5 1\n*\nli a\n*\n2 s\n2 .3\n.1 .7\n2 p\n2 .4\n.1 .8\n*\n$end"};
  for (const std::string& text : texts) {
    const BasisFile file = parse(text);
    EXPECT_EQ(file.at(1).fault + file.at(3).fault, "") << text;
    EXPECT_EQ(file.at(1).shells.size(), 1) << text;
    ASSERT_EQ(file.at(3).shells.size(), 2) << text;
    EXPECT_EQ(file.at(3).shells[1].l, 1) << text;
    EXPECT_THAT(file.at(3).shells[1].coefficients, testing::ElementsAre(0.4, 0.8)) << text;
  }
}

TEST(BasisFile, NeverJoinsTwoBases) {
  const auto twice = [](const std::string& first, const std::string& second) {
    return first + "\nH S\n 0.5 1\nend\n" + second + "\nH S\n 2.5 1\nend\n";
  };
  for (const std::string& text :
       {twice("basis", "basis \"cd basis\""), twice("basis xc spherical", "basis"), twice("basis", "basis"),
        twice("", "basis fit"), twice("basis H_one", "basis H_two"), twice("basis", "basis \"H_fit\""),
        std::string("$basis\n*\nh a\n*\n1 s\n0.5 1\n*\n$jbas\n*\nh a\n*\n1 s\n2.5 1\n*\n$end"),
        std::string("$DATA\nHYDROGEN\nS 1\n1 0.5 1\n$END\n$DATA\nHYDROGEN\nS 1\n1 2.5 1\n$END")}) {
    const auto use = [&] { throw InputError(parse(text).at(1).fault); };
    EXPECT_THAT(use, refuses("give one basis per file")) << text;
  }
}

TEST(BasisLibrary, IgnoresCaseAndSuggestsOtherBases) {
  EXPECT_EQ(load_basis("CC-PVtz", water()).size(), 58);
  EXPECT_EQ(load_basis("6-31G(d)", water(), {.cartesian = true}).size(), 19);
  EXPECT_EQ(load_basis("STO-3G", water(), {.by_element = {{1, "cc-pVDZ"}}}).size(), 15);
  EXPECT_EQ(load_basis("def2-SVP", {{53}}).nuclear_charge(0), 25);
  EXPECT_THAT([] { load_basis("cc-pVTZ", {{19}}); },
              refuses("no functions for K; these bundled bases do: def2-SVP"));
}

}  // namespace
}  // namespace orthofit
