// The general construction against the closed forms, from their zeroth orders alone.
#include "helpers.hpp"
#include "sets/separable.hpp"
#include "support/parallel.hpp"

namespace orthofit {
namespace {

/// For n <= 20 and l <= 8, the largest difference relative to the largest value of each function, up to its
/// sign.
double difference(const std::string& family, const ZerothOrder& zeroth_order) {
  const SeparableSetPtr known = separable_set(family, 1);
  const bool prolate = known->coordinates() == Coordinates::prolate;
  const auto built = make_set(prolate ? "prolate-custom" : "spherical-custom", {}, zeroth_order);
  std::vector<Harmonic> list = known->harmonics(8);
  std::erase_if(list, [&](Harmonic h) { return h.m < 0 || (h.m > 0 && !prolate); });
  const Array radii = Array::LinSpaced(200, -5, 7).exp();
  const PlaneMap at = known->map(radii, 0.3 * radii);
  Vector worst = Vector::Zero(count_of(list));
  parallel_for(list.size(), [&](int h, int) {
    const auto both = [&](SetPart part) {
      return std::pair{known->profile(part, 21, list[h], at),
                       dynamic_cast<const RotationalSet&>(*built).profile(part, 21, list[h], at)};
    };
    const auto [exact, ours] = both(SetPart::potential);
    const Vector signs = exact.cwiseProduct(ours).colwise().sum().array().sign();
    for (const SetPart part : {SetPart::potential, SetPart::density, SetPart::slope}) {
      const auto [a, b] = both(part);
      for (int n = 0; n < 21; ++n)
        worst[h] = std::max(max_abs(a.col(n) - signs[n] * b.col(n)) / max_abs(a.col(n)), worst[h]);
    }
  });
  return worst.maxCoeff<Eigen::PropagateNaN>();
}

TEST(Construction, GivesTheSlaterAdaptedSet) {
  EXPECT_LT(difference("slater", {.density = "r^l * exp(-r)"}), 1e-10);
}

TEST(Construction, GivesTheHernquistSet) {
  EXPECT_LT(difference("hernquist", {.potential = "r^l / (1 + r)^(2*l + 1)"}), 1e-10);
  EXPECT_LT(difference("hernquist", {.density = "r**(l - 1) / (1 + r)**(2*l + 3)"}), 1e-10);
}

TEST(Construction, GivesTheProlatePlummerSet) {
  EXPECT_LT(difference("prolate-plummer", {.potential = "xi^-(l+m+1)"}), 1e-10);
}

TEST(Construction, GivesTheProlateIsochroneSet) {
  EXPECT_LT(difference("prolate-isochrone", {.density = "(1+xi)^-(l+m+2)"}), 1e-10);
}

TEST(Construction, KnowsItsFunctions) {
  const std::vector<double> point{0.3, 0.2, 0.9};
  const auto values = [&](const char* density) {
    return make_set("spherical-custom", {}, {density})->evaluate(6, 0, 0, point).potential;
  };
  const std::vector<double> expected = values("exp(-r)");
  for (const char* same : {"(1 - tanh(r/2)) * (1 + exp(-r))", "sqrt(exp(log(exp(-r)) * 2))",
                           "2^(-r/log(2)) * (cosh(1/(1+r))^2 - sinh(1/(1+r))^2)"})
    EXPECT_THAT(values(same), testing::Pointwise(testing::DoubleNear(1e-11), expected)) << same;
}

TEST(Construction, ReachesItsHighestN) {
  const auto built = make_set("prolate-general", {{"a", 1}});
  const std::vector<double> points{0.3, 0.2, 0.9, 0.01, 0, 0.5, 20, 3, 1};
  EXPECT_THAT(built->evaluate(64, 2, 1, points).potential,
              testing::Pointwise(testing::DoubleNear(1e-10),
                                 make_set("prolate-isochrone")->evaluate(64, 2, 1, points).potential));
}

TEST(Construction, SaysWhereAndWhyAZerothOrderFails) {
  const auto build = [](const char* family, const ZerothOrder& zeroth_order) {
    return [=] { return make_set(family, {}, zeroth_order)->evaluate(8, 0, 0, std::vector{1.0, 2.0, 3.0}); };
  };
  EXPECT_THAT(build("spherical-custom", {"1/(1+r)^2"}),
              refuses("n = 0, for l = 0: the density falls too slowly"));
  EXPECT_THAT(build("spherical-custom", {"exp(-r)/r^3"}),
              refuses("n = 0, for l = 0: the density is too singular"));
  EXPECT_THAT(build("spherical-custom", {"sqrt(1-r)"}), refuses("not a finite real number"));
  EXPECT_THAT(build("spherical-custom", {"exp(r)"}), refuses("without bound"));
  EXPECT_THAT(build("spherical-custom", {"0"}), refuses("is zero"));
  EXPECT_THAT(build("spherical-custom", {"exp(-sqrt((r-1.3)^2))"}), refuses("not smooth"));
  EXPECT_THAT(build("spherical-custom", {.potential = "1 + 1/(1+r)"}), refuses("vanish at infinity"));
  EXPECT_THAT(build("prolate-custom", {"exp(-sqrt(xi-1))"}),
              refuses("n = 2, for l = 0, m = 0: the density is too singular"));
  EXPECT_THAT(build("spherical-custom", {"exp(-xi)"}), refuses("character 6: xi is not r"));
  EXPECT_THAT(build("spherical-custom", {"2 r"}), refuses("expected an operator"));
  EXPECT_THAT(build("spherical-custom", {}), refuses("needs a formula"));
}

}  // namespace
}  // namespace orthofit
