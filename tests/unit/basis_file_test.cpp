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
  EXPECT_THAT([] { parse("3\nwater\n"); }, refuses("no basis set"));
  EXPECT_THAT([] { parse("{\"elements\": [}"); }, refuses("line 1"));
}

TEST(BasisLibrary, IgnoresCaseAndSuggestsOtherSets) {
  EXPECT_EQ(load_basis("CC-PVtz", water()).size(), 58);
  EXPECT_EQ(load_basis("6-31G(d)", water(), {.cartesian = true}).size(), 19);
  EXPECT_EQ(load_basis("STO-3G", water(), {.by_element = {{1, "cc-pVDZ"}}}).size(), 15);
  EXPECT_EQ(load_basis("def2-SVP", {{53}}).nuclear_charge(0), 25);
  EXPECT_THAT([] { load_basis("cc-pVTZ", {{19}}); },
              refuses("no functions for K; these bundled sets do: def2-SVP"));
}

}  // namespace
}  // namespace orthofit
