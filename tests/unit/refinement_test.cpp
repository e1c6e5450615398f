// Refinement on a density: the rule by itself, and its fits against exact integrals.
#include "fit/refinement.hpp"
#include "orthofit/fit/coulomb_fit.hpp"

#include "helpers.hpp"
#include "orbitals/model_atom.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "property.hpp"
#include "support/memory.hpp"

namespace orthofit {
namespace {

using testing::HasSubstr;

/// What `refined` measures, from exact integrals.
double true_error(const CoulombFit& fit, const Basis& basis, const Matrix& total, double share) {
  const auto exact = make_exact_builder(basis);
  return std::abs(dot(total, fit.coulomb(total) - exact->coulomb(total))) / 2 +
         share * std::abs(dot(total, fit.exchange(total) - exact->exchange(total))) / 4;
}

auto falls_short(const std::string& cause) {
  return testing::ThrowsMessage<ToleranceError>(HasSubstr(cause));
}

TEST(Refinement, KeepsAFitThatMeetsItsTolerance) {
  const Basis basis = load_basis("6-31G", tilted(1, 9, 1.7));
  const Matrix d = model_density(basis, model_atoms(basis));
  const CoulombFit fit(basis);
  const Refinement same = fit.refined(d, -0.25);
  EXPECT_FALSE(same.changed);
  EXPECT_EQ(same.fit.auxiliary_size(), fit.auxiliary_size());
  const Matrix half = d / 2;
  EXPECT_NEAR(same.error, fit.coulomb_error(d) + 0.5 * fit.exchange_error(half), 1e-12);
  EXPECT_NEAR(fit.refined(half, half, 0.25).error, same.error, 1e-12);
  EXPECT_NEAR(fit.refined(d, 0).error, fit.coulomb_error(d), 1e-12);
  EXPECT_THAT([&] { return fit.refined(d, NAN).error; }, refuses("exchange_share"));
  EXPECT_THAT([&] { return fit.refined(d, Matrix(1, 1)).error; }, refuses("density"));
}

TEST(Refinement, MeetsTheToleranceOnDensitiesThatThePlanDidNotForesee) {
  int changes = 0;
  const auto property = [&] {
    const int element = *rc::gen::inRange(2, 11);
    const Molecule molecule = *rc::gen::element(Molecule{{element}}, tilted(element, 1, 1.9));
    const Basis basis = load_basis(*rc::gen::element("6-311+G*", "cc-pVDZ", "pc-1"), molecule);
    const double tolerance = std::pow(10.0, -*rc::gen::inRange(4, 9));
    const Matrix orbitals = random_matrix(basis.size(), 3, *rc::gen::inRange(0, 1000));
    const Matrix d = 2 * orbitals * orbitals.transpose();
    const CoulombFit fit(basis, {.tolerance = tolerance});
    const Refinement finer = fit.refined(d);
    changes += static_cast<int>(finer.changed);
    RC_ASSERT(finer.error <= tolerance * count_of(molecule));
    RC_ASSERT(true_error(finer.fit, basis, d, 1) <= finer.error);
    RC_ASSERT(!finer.fit.refined(d).changed);
  };
  expect_property(property, 20);
  EXPECT_GT(changes, 10);
}

TEST(Refinement, NamesTheMemoryCap) {
  const Basis basis = load_basis("6-31G", tilted(1, 9, 1.7));
  const Matrix d = 100 * model_density(basis, model_atoms(basis));
  FitOptions options{.tolerance = 1e-4, .resources = {.threads = 1, .memory = 1}};
  try {
    FAIL() << CoulombFit(basis, options).size();
  } catch (const MemoryError& refusal) {
    options.resources.memory = static_cast<std::size_t>(refusal.needed()) + 1;
  }
  EXPECT_THAT([&] { return CoulombFit(basis, options).refined(d).error; }, falls_short("MB of memory"));
}

TEST(Refinement, NamesTheFloorOfTheMethod) {
  const Basis basis = load_basis("6-31G", {{10}});
  const CoulombFit fit(basis, {.tolerance = 1e-9});
  const auto scaled = [&](double scale) {
    return [&, d = Matrix(scale * model_density(basis, model_atoms(basis)))] { return fit.refined(d).error; };
  };
  for (const double scale : {1e3, 1e7, 1e100}) EXPECT_THAT(scaled(scale), falls_short("floor")) << scale;
  EXPECT_THAT(scaled(1e200), falls_short("overflows"));
}

TEST(Refiner, StopsWhenTwoStepsGainNothing) {
  Refiner refiner(1e-6, 1e-6, 3);
  std::vector<double> asked;
  const auto make = [&](double tolerance) { asked.push_back(tolerance); };
  EXPECT_FALSE(refiner.tighten(9e-6, make));
  EXPECT_FALSE(refiner.tighten(9.5e-6, make));
  EXPECT_THAT(refiner.tighten(8.7e-6, make).value_or(""), HasSubstr("gain nothing"));
  EXPECT_THAT(asked, testing::ElementsAre(testing::DoubleNear(1e-7, 1e-15), testing::Lt(1e-8)));
  EXPECT_DOUBLE_EQ(refiner.reached(), 2.9e-6);
}

TEST(Refiner, UsesTheRoomAboveAFloor) {
  Refiner refiner(1e-6, 1e-6, 3);
  double made = 0;
  const auto make = [&](double tolerance) {
    if (tolerance < 2e-7) throw ToleranceError("out of reach", 2e-7);
    made = tolerance;
  };
  EXPECT_FALSE(refiner.tighten(3e-5, make));
  EXPECT_THAT(made, testing::AllOf(testing::Ge(2e-7), testing::Lt(4e-7)));
  EXPECT_THAT(refiner.tighten(9e-6, make).value_or(""), HasSubstr("floor"));
}

}  // namespace
}  // namespace orthofit
