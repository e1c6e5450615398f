#include "helpers.hpp"
#include "scf/xc/functional.hpp"
#include "study/curve.hpp"

namespace orthofit {
namespace {

TEST(Curve, GivesNoMinimumFromPointsThatMissTheTolerance) {
  const Basis basis = load_basis("6-31G", tilted(1, 9, 1));
  const auto minimum = [&](double shortest, double longest) {
    const Curve curve(basis, {.fit = {.tolerance = 1e-7}}, shortest, longest, false);
    return curve.minimum({curve.point(1.6, {}), curve.point(1.75, {}), curve.point(1.9, {})});
  };
  EXPECT_NEAR(minimum(1.6, 1.9).distance, 1.74, 0.01);
  // The fit of far shorter bonds lacks the degrees that this one needs.
  EXPECT_THAT([&] { return minimum(0.3, 0.35); },
              testing::ThrowsMessage<ToleranceError>(testing::HasSubstr("exceeds the tolerance of 1e-07")));
}

TEST(Functional, IsRefusedUntilTheVersionThatMendsIt) {
  const auto make = [](const char* name, LibxcVersion version) {
    return [=] { return LibxcFunctional(name, 2, version).exact_exchange().whole; };
  };
  EXPECT_THAT(make("revscan", {6, 0, 9}), refuses("6.0.9, which this build uses; Libxc 6.1.0 mends it"));
  EXPECT_EQ(make("revscan", {6, 1, 0})(), 0);
  EXPECT_THAT(make("gga_x_b88,XC_MGGA_C_REVSCAN", {5, 2, 3}), refuses("Libxc 6.1.0 mends it"));
  EXPECT_THAT(make("X1B95", {7, 0, 0}), refuses("Libxc 7.1.0 mends it"));
  EXPECT_DOUBLE_EQ(make("x1b95", {7, 1, 0})(), 0.3);
  EXPECT_THAT(make("gga_c_op_pw91", {7, 1, 2}), refuses("diverges for open shells"));
  EXPECT_EQ(make("pbe0", {5, 1, 0})(), 0.25);
}

}  // namespace
}  // namespace orthofit
