#include <gmock/gmock.h>
#include <omp.h>

#include <array>
#include <cmath>
#include <memory>
#include <numbers>
#include <numeric>
#include <vector>

#include "../../benchmarks/thread_ranks.hpp"
#include "orthofit/orthofit.h"

namespace {

std::string message_of(orthofit_error* error) {
  std::string message = orthofit_error_message(error);
  orthofit_error_free(error);
  return message;
}

TEST(CInterface, NamesBadArgumentsAndKeepsItsHandlesAndTheThreadCount) {
  using testing::StartsWith;
  const int threads = omp_get_max_threads();
  const std::array<double, 3> origin = {};
  const int zero = 0;
  const int one = 1;
  const int six = 6;
  const double unit = 1;
  const double nan = NAN;
  orthofit_input* input = nullptr;
  orthofit_fit* fit = nullptr;
  EXPECT_THAT(message_of(orthofit_input_new(1, &one, nullptr, &input)), testing::StartsWith("positions"));
  ASSERT_EQ(message_of(orthofit_input_new(1, &one, origin.data(), &input)), "");
  EXPECT_THAT(message_of(orthofit_input_add_shells(input, 1, &zero, &six, &one, nullptr, &unit, &unit, 0)),
              testing::StartsWith("angular momentum"));
  EXPECT_THAT(message_of(orthofit_input_add_shells(input, 1, &zero, &zero, &one, nullptr, nullptr, &unit, 0)),
              testing::StartsWith("exponents"));
  ASSERT_EQ(message_of(orthofit_input_add_shells(input, 1, &zero, &zero, &one, &one, &unit, &unit, 0)), "");
  ASSERT_EQ(message_of(orthofit_input_set_resources(input, threads + 1, 0)), "");
  orthofit_error* error = orthofit_fit_new(input, 1e-20, &fit);
  EXPECT_EQ(orthofit_error_code(error), ORTHOFIT_TOLERANCE_NOT_REACHED);
  orthofit_error_free(error);
  ASSERT_EQ(message_of(orthofit_fit_new(input, 1e-9, &fit)), "");
  orthofit_input_free(input);

  double result = 0;
  EXPECT_THAT(message_of(orthofit_coulomb(nullptr, 1, &unit, &result)), testing::StartsWith("fit"));
  EXPECT_THAT(message_of(orthofit_coulomb(fit, 2, &unit, &result)), testing::StartsWith("n: expected 1"));
  EXPECT_THAT(message_of(orthofit_coulomb(fit, 1, &nan, &result)), testing::StartsWith("density"));
  EXPECT_THAT(message_of(orthofit_tensor(fit, 1, -1, 1, &result)), testing::StartsWith("first"));
  EXPECT_EQ(message_of(orthofit_coulomb(fit, 1, &unit, &result)), "");
  EXPECT_NEAR(result, 2 * std::numbers::inv_sqrtpi, 2e-9);  // the self-energy integral of a Gaussian
  EXPECT_EQ(message_of(orthofit_potential(fit, 1, &unit, 1, origin.data(), &result)), "");
  EXPECT_NEAR(result, std::sqrt(8.0) * std::numbers::inv_sqrtpi, 1e-3);
  orthofit_fit_free(fit);
  EXPECT_EQ(omp_get_max_threads(), threads);
}

void check(orthofit_error* error) { EXPECT_EQ(message_of(error), ""); }

using Input = std::unique_ptr<orthofit_input, decltype(&orthofit_input_free)>;
using Fit = std::unique_ptr<orthofit_fit, decltype(&orthofit_fit_free)>;

constexpr double bond = 1.4;
constexpr double self = 2 * std::numbers::inv_sqrtpi;  // (aa|aa), for s Gaussians of unit exponent
constexpr std::array zeros{0, 0};
constexpr std::array ones{1, 1};
constexpr std::array both{0, 1};
constexpr std::array units{1.0, 1.0};

/// One atom, or two along z.
Input atoms_of(const std::vector<int>& elements) {
  orthofit_input* input = nullptr;
  const std::array<double, 6> positions{0, 0, 0, 0, 0, bond};
  check(orthofit_input_new(static_cast<int>(elements.size()), elements.data(), positions.data(), &input));
  return {input, orthofit_input_free};
}

Input with_gaussians(const std::vector<int>& elements) {
  Input input = atoms_of(elements);
  check(orthofit_input_add_shells(input.get(), static_cast<int>(elements.size()), both.data(), zeros.data(),
                                  ones.data(), nullptr, units.data(), units.data(), 0));
  return input;
}

Fit fit_of(const Input& input, double tolerance) {
  orthofit_fit* fit = nullptr;
  check(orthofit_fit_new(input.get(), tolerance, &fit));
  return {fit, orthofit_fit_free};
}

TEST(CInterface, GivesItsVersion) { EXPECT_STREQ(orthofit_version(), ORTHOFIT_VERSION); }

TEST(CInterface, MatchesTheClosedFormsOfTwoGaussians) {
  const Fit fit = fit_of(with_gaussians({1, 1}), 1e-9);
  int n = 0;
  int64_t size = 0;
  int fits_exchange = 0;
  double planned = 0;
  check(orthofit_fit_describe(fit.get(), &n, &size, &fits_exchange, &planned));
  check(orthofit_fit_describe(fit.get(), nullptr, nullptr, nullptr, nullptr));
  ASSERT_EQ(n, 2);
  EXPECT_EQ(fits_exchange, 1);
  EXPECT_TRUE(planned > 0 && planned < 2e-9);

  const std::array<double, 4> density{1, 0, 0, 1};
  const double apart = std::erf(bond) / bond;            // (aa|bb)
  const double crossed = std::exp(-bond * bond) * self;  // (ab|ab)
  std::array<double, 4> matrix{};
  check(orthofit_exchange(fit.get(), n, density.data(), matrix.data()));
  EXPECT_NEAR(matrix[0], self + crossed, 1e-8);
  double energy = 0;
  check(orthofit_coulomb_energy(fit.get(), n, density.data(), &energy));
  EXPECT_NEAR(energy, self + apart, 2e-9);

  double estimate = 0;
  check(orthofit_coulomb_error(fit.get(), n, density.data(), &estimate));
  EXPECT_THAT(estimate / std::abs(energy - self - apart), testing::AllOf(testing::Ge(1), testing::Lt(3)));
  check(orthofit_exchange_error(fit.get(), n, density.data(), &estimate));
  EXPECT_THAT(estimate / std::abs((matrix[0] + matrix[3]) / 2 - self - crossed),
              testing::AllOf(testing::Ge(1), testing::Lt(3)));

  std::array<double, 6> gradient{};
  const double slope = (self * std::exp(-bond * bond) - apart) / bond;
  check(orthofit_coulomb_gradient(fit.get(), n, density.data(), 2, gradient.data()));
  EXPECT_THAT(gradient, testing::Pointwise(testing::DoubleNear(1e-6),
                                           std::array<double, 6>{0, 0, -slope, 0, 0, slope}));
  EXPECT_THAT(message_of(orthofit_coulomb_gradient(fit.get(), n, density.data(), 1, gradient.data())),
              testing::StartsWith("atoms"));

  std::vector<double> coefficients(size);
  std::vector<double> tensor(4 * size);
  check(orthofit_coefficients(fit.get(), n, density.data(), size, coefficients.data()));
  EXPECT_NEAR(std::inner_product(coefficients.begin(), coefficients.end(), coefficients.begin(), 0.0) / 2,
              self + apart, 2e-9);
  check(orthofit_tensor(fit.get(), n, 0, size, tensor.data()));
  for (int64_t a = 0; a < size; ++a) EXPECT_NEAR(tensor[4 * a] + tensor[4 * a + 3], coefficients[a], 1e-12);
  EXPECT_THAT(message_of(orthofit_coefficients(fit.get(), n, density.data(), size - 1, coefficients.data())),
              testing::StartsWith("auxiliary_size"));
}

TEST(CInterface, GivesLongRangeExchangeAndTheGradientsOfExchange) {
  using testing::StartsWith;
  const Fit fit = fit_of(with_gaussians({1, 1}), 1e-7);
  const std::array<double, 4> density{1, 0, 0, 1};
  const double omega = 0.4;
  const double smooth = self * omega / std::hypot(1, omega);  // (aa|aa) under erf(omega r)/r
  const double overlap = std::exp(-bond * bond);              // squared
  std::array<double, 4> matrix{};
  const auto build = [&](double separation, int kind) {
    return message_of(
        orthofit_long_range_exchange(fit.get(), 2, density.data(), separation, kind, matrix.data()));
  };
  EXPECT_EQ(build(omega, ORTHOFIT_EXCHANGE_FITTED), "");
  EXPECT_NEAR(matrix[0], smooth * (1 + overlap), 2e-7);
  EXPECT_EQ(build(omega, ORTHOFIT_EXCHANGE_EXACT), "");
  EXPECT_NEAR(matrix[0], smooth * (1 + overlap), 1e-13);
  EXPECT_THAT(build(omega, 2), testing::StartsWith("kind"));
  EXPECT_THAT(build(-omega, ORTHOFIT_EXCHANGE_FITTED), testing::StartsWith("omega"));
  for (const double separation : {omega, 10.0}) {
    int fitted = -1;
    check(orthofit_fits_long_range(fit.get(), separation, &fitted));
    EXPECT_EQ(fitted, separation == omega ? 1 : 0);
  }
  EXPECT_THAT(message_of(orthofit_fits_long_range(fit.get(), omega, nullptr)), testing::StartsWith("fitted"));

  std::array<double, 6> gradient{};
  for (const auto& [separation, integral] : {std::pair{0.0, self}, {omega, smooth}}) {
    check(orthofit_exchange_gradient(fit.get(), 2, density.data(), separation, 2, gradient.data()));
    EXPECT_NEAR(gradient[2], 2 * bond * overlap * integral, 1e-4);  // One primitive makes a short ladder.
    EXPECT_NEAR(gradient[5], -gradient[2], 1e-9);
  }
  EXPECT_THAT(message_of(orthofit_exchange_gradient(fit.get(), 2, density.data(), 0, 1, gradient.data())),
              testing::StartsWith("atoms"));
}

TEST(CInterface, TakesSlaterShellsAndPseudopotentials) {
  const Input input = atoms_of({3});
  const auto add = [&](const int* principal) {
    return message_of(orthofit_input_add_slater_shells(input.get(), 1, zeros.data(), zeros.data(), principal,
                                                       units.data(), 0));
  };
  EXPECT_THAT(add(zeros.data()), testing::StartsWith("principal"));
  ASSERT_EQ(add(ones.data()), "");
  double overlap = 0;
  double kinetic = 0;
  double nuclear = 0;
  check(orthofit_one_electron(input.get(), 1, &overlap, &kinetic, &nuclear));
  EXPECT_NEAR(overlap, 1, 1e-12);
  EXPECT_NEAR(kinetic, 0.5, 1e-12);
  EXPECT_NEAR(nuclear, -3, 1e-12);
  double coulomb = 0;
  check(orthofit_coulomb(fit_of(input, 1e-9).get(), 1, units.data(), &coulomb));
  EXPECT_NEAR(coulomb, 5.0 / 8, 2e-9);

  const Input lithium = with_gaussians({3});
  const auto screen = [&](int atom) {
    const int power = 2;
    return message_of(orthofit_input_set_pseudopotential(lithium.get(), atom, 2, 1, zeros.data(), &power,
                                                         units.data(), units.data()));
  };
  EXPECT_THAT(screen(1), testing::StartsWith("atom"));
  ASSERT_EQ(screen(0), "");
  check(orthofit_one_electron(lithium.get(), 1, &overlap, &kinetic, &nuclear));
  EXPECT_NEAR(nuclear, -std::numbers::sqrt2 * self, 1e-12);  // One charge is left of three.
}

TEST(CInterface, OrdersFunctionsByTheConvention) {
  for (const auto& [convention, z] : {std::pair{"libint2", 1}, {"pyscf", 2}, {"psi4", 0}, {"molden", 2}}) {
    const Input input = atoms_of({1, 1});
    check(orthofit_input_add_shells(input.get(), 2, both.data(), both.data(), ones.data(), nullptr,
                                    units.data(), units.data(), 0));
    check(orthofit_input_set_convention(input.get(), convention));
    EXPECT_THAT(message_of(orthofit_input_set_convention(input.get(), "other")),
                testing::HasSubstr("convention"));
    std::array<std::array<double, 16>, 3> matrices{};
    check(orthofit_one_electron(input.get(), 4, matrices[0].data(), matrices[1].data(), matrices[2].data()));
    EXPECT_NEAR(matrices[0].at(1 + z), -bond * std::exp(-bond * bond / 2), 1e-12) << convention;
  }
}

TEST(CInterface, LogsTheFamilyThatItWasGiven) {
  const Input input = with_gaussians({2});
  std::string log;
  const auto append = [](const char* line, void* text) { *static_cast<std::string*>(text) += line; };
  check(orthofit_input_set_log(input.get(), append, &log));
  check(orthofit_input_set_family(input.get(), "clutton-brock"));
  EXPECT_THAT(message_of(orthofit_input_set_family(input.get(), "other")), testing::HasSubstr("other"));
  fit_of(input, 1e-6);
  EXPECT_THAT(log, testing::StartsWith("clutton-brock: "));
}

TEST(CInterface, RefinesOnADensity) {
  const Fit fit = fit_of(with_gaussians({2}), 1e-6);
  orthofit_fit* finer = fit.get();
  check(orthofit_fit_refined(fit.get(), 1, units.data(), nullptr, 1, &finer, nullptr));
  EXPECT_EQ(finer, nullptr);

  const double many = 100;
  double estimate = 0;
  check(orthofit_fit_refined(fit.get(), 1, units.data(), &many, 0, &finer, &estimate));
  const Fit owned(finer, orthofit_fit_free);
  const double total = many + 1;
  const auto error_of = [&](const Fit& which) {
    double energy = 0;
    check(orthofit_coulomb_energy(which.get(), 1, &total, &energy));
    return std::abs(energy - total * total * self / 2);
  };
  EXPECT_GT(error_of(fit), 1e-6);
  EXPECT_LE(error_of(owned), estimate);
  EXPECT_LE(estimate, 1e-6);

  const double too_many = 1e7;
  orthofit_error* error = orthofit_fit_refined(fit.get(), 1, &too_many, nullptr, 1, &finer, &estimate);
  EXPECT_EQ(orthofit_error_code(error), ORTHOFIT_TOLERANCE_NOT_REACHED);
  EXPECT_THAT(message_of(error), testing::HasSubstr("refinement reaches"));
  EXPECT_EQ(finer, nullptr);
  EXPECT_THAT(message_of(orthofit_fit_refined(fit.get(), 1, &many, nullptr, 1, nullptr, nullptr)),
              testing::StartsWith("refined"));
}

TEST(CInterface, IteratesOnThreeAtomsAndOutlivesItsFit) {
  using testing::StartsWith;
  constexpr std::array threes{1, 1, 1};
  constexpr std::array each{0, 1, 2};
  constexpr std::array<int, 3> momenta{};
  constexpr std::array exponents{1.0, 1.0, 1.0};
  constexpr std::array<double, 9> line{0, 0, -bond, 0, 0, 0, 0, 0, bond};
  orthofit_input* made = nullptr;
  check(orthofit_input_new(3, threes.data(), line.data(), &made));
  const Input input(made, orthofit_input_free);
  check(orthofit_input_add_shells(made, 3, each.data(), momenta.data(), threes.data(), nullptr,
                                  exponents.data(), exponents.data(), 0));
  orthofit_iterative* builder = nullptr;
  EXPECT_THAT(message_of(orthofit_iterative_new(nullptr, 0, &builder)), testing::StartsWith("fit"));
  {
    const auto fit = fit_of(input, 1e-6);
    EXPECT_THAT(message_of(orthofit_iterative_new(fit.get(), 2, &builder)), testing::StartsWith("exchange"));
    ASSERT_EQ(message_of(orthofit_iterative_new(fit.get(), ORTHOFIT_EXCHANGE_EXACT, &builder)), "");
  }
  double estimate = 0;
  EXPECT_THAT(message_of(orthofit_iterative_error(builder, 1, &estimate)), testing::HasSubstr("no result"));

  std::array<double, 18> density{};  // Alpha on the outer atoms, and beta on the middle one.
  density[0] = density[8] = density[9 + 4] = 1;
  std::array<double, 18> j{};
  std::array<double, 18> k{};
  const auto build = [&](int n, int spins, double* coulomb, double* exchange) {
    return message_of(orthofit_iterative_build(builder, n, spins, density.data(), coulomb, exchange));
  };
  const auto state = [&] {
    std::pair found{-1, -1};
    check(orthofit_iterative_describe(builder, &found.first, &found.second));
    return found;
  };
  EXPECT_THAT(build(2, 2, j.data(), nullptr), testing::StartsWith("n: expected 3"));
  EXPECT_THAT(build(3, 3, j.data(), nullptr), testing::StartsWith("spins"));
  EXPECT_THAT(build(3, 2, nullptr, k.data()), testing::StartsWith("coulomb"));
  EXPECT_EQ(build(3, 2, j.data(), nullptr), "");
  EXPECT_EQ(state(), std::pair(0, 0));
  check(orthofit_iterative_settle(builder));
  EXPECT_EQ(build(3, 2, j.data(), k.data()), "");
  EXPECT_EQ(state(), std::pair(1, 1));
  int fitted = -1;
  check(orthofit_iterative_fits_exchange(builder, &fitted));
  EXPECT_EQ(fitted, 0);

  const double near = std::erf(bond) / bond;
  const double far = std::erf(2 * bond) / (2 * bond);
  EXPECT_NEAR(j[4], 2 * near, 1e-4);
  EXPECT_NEAR(j[9 + 4], self, 1e-4);
  EXPECT_NEAR(k[9], std::exp(-bond * bond) * self, 1e-10);
  check(orthofit_iterative_error(builder, 1, &estimate));
  EXPECT_NEAR(j[0] + j[4] + j[8] + j[9] + j[13] + j[17], 3 * self + 4 * near + 2 * far, 2 * estimate);
  EXPECT_LT(estimate, 1e-5);
  orthofit_iterative_free(builder);
}

TEST(CInterface, RanksShareAFitAndItsErrors) {
  const auto energies = orthofit::ThreadRanks(2).run([](orthofit::Ranks ranks) {
    const auto sum = [](double* values, int size, void* context) {
      static_cast<orthofit::Ranks*>(context)->sum(values, size);
      return 0;
    };
    const Input input = atoms_of({1, 1});
    check(orthofit_input_set_ranks(input.get(), ranks.rank, ranks.count, sum, &ranks));
    const auto add_shells = [&] {
      check(orthofit_input_add_shells(input.get(), 2, both.data(), zeros.data(), ones.data(), nullptr,
                                      units.data(), units.data(), 0));
    };
    orthofit_fit* made = nullptr;
    if (ranks.rank == 0) add_shells();
    EXPECT_NE(message_of(orthofit_fit_new(input.get(), 1e-9, &made)), "");
    if (ranks.rank == 1) add_shells();
    check(orthofit_fit_new(input.get(), 1e-9, &made));
    const Fit fit(made, orthofit_fit_free);
    const std::array density{1.0, 0.0, 0.0, 1.0};
    double energy = 0;
    EXPECT_EQ(message_of(orthofit_coulomb_energy(made, 2 + ranks.rank, density.data(), &energy)),
              std::string(ranks.rank == 0 ? "rank 1: " : "") + "n: expected 2, found 3");
    check(orthofit_coulomb_energy(made, 2, density.data(), &energy));
    return energy;
  });
  EXPECT_THAT(energies, testing::Each(testing::DoubleNear(self + std::erf(bond) / bond, 2e-9)));
}

TEST(CInterface, TakesOrbitalsOptionsAndTheOverlap) {
  const Input input = with_gaussians({1, 1});
  EXPECT_THAT(message_of(orthofit_input_set_options(input.get(), 16)), testing::StartsWith("flags"));
  check(orthofit_input_set_resources(input.get(), 1, 1));
  check(orthofit_input_set_options(input.get(), ORTHOFIT_MEMORY_IS_HINT | ORTHOFIT_EXPECTS_NO_LONG_RANGE));
  const Fit fit = fit_of(input, 1e-8);
  const double overlap = std::exp(-bond * bond / 2);
  check(orthofit_fit_check_overlap(fit.get(), 2, std::array{1.0, overlap, overlap, 1.0}.data()));
  // As orbitals, these put alpha on one atom and beta on the other.
  constexpr std::array identity{1.0, 0.0, 0.0, 1.0};
  EXPECT_THAT(message_of(orthofit_fit_check_overlap(fit.get(), 2, identity.data())),
              testing::StartsWith("overlap"));

  const double apart = std::erf(bond) / bond;
  std::array<double, 4> j{};
  std::array<double, 8> k{};
  int accepted = 0;
  orthofit_iterative* builder = nullptr;
  check(orthofit_iterative_new(fit.get(), ORTHOFIT_EXCHANGE_FITTED, &builder));
  EXPECT_THAT(message_of(orthofit_iterative_set_options(builder, 0, 4)), testing::StartsWith("flags"));
  check(orthofit_iterative_set_options(builder, 1e-6, ORTHOFIT_ALWAYS_SETTLED));
  check(orthofit_iterative_build_orbitals(builder, 2, 2, ones.data(), identity.data(), j.data(), k.data()));
  EXPECT_NEAR(j[0], self + apart, 1e-7);
  EXPECT_NEAR(k[7], self, 1e-7);
  EXPECT_NEAR(k[4], overlap * overlap * self, 1e-6);
  EXPECT_THAT(message_of(orthofit_iterative_build_orbitals(builder, 2, 1, std::array{3}.data(),
                                                           identity.data(), j.data(), nullptr)),
              testing::StartsWith("counts"));
  check(orthofit_iterative_build_total(builder, 2, 2, std::array<double, 8>{1, 0, 0, 0, 1}.data(), j.data(),
                                       nullptr));
  EXPECT_NEAR(j[0], 2 * self, 1e-7);
  check(orthofit_iterative_accepts(builder, 1, &accepted));
  EXPECT_EQ(accepted, 1);
  orthofit_iterative_free(builder);

  orthofit_functional* functional = nullptr;
  orthofit_mean_field* field = nullptr;
  double energy = 0;
  std::array<double, 4> parts{};
  check(orthofit_functional_new(1, 0, 0, &functional));
  check(orthofit_mean_field_new(fit.get(), functional, &field));
  orthofit_functional_free(functional);
  EXPECT_THAT(message_of(orthofit_mean_field_parts(field, 2, 2, parts.data(), nullptr)),
              testing::HasSubstr("no result"));
  check(orthofit_mean_field_set_options(field, 0, ORTHOFIT_RESTART));
  check(orthofit_mean_field_build_orbitals(field, 2, 2, ones.data(), identity.data(), k.data(), &energy));
  EXPECT_NEAR(energy, apart, 1e-7);
  EXPECT_THAT(message_of(orthofit_mean_field_parts(field, 2, 1, nullptr, j.data())),
              testing::StartsWith("spins"));
  check(orthofit_mean_field_parts(field, 2, 2, parts.data(), nullptr));
  EXPECT_THAT(parts, testing::Pointwise(testing::DoubleNear(1e-7), {self + apart, -self, 0.0, 0.0}));
  check(orthofit_mean_field_accepts(field, 0, &accepted));
  EXPECT_EQ(accepted, 0);
  orthofit_mean_field_free(field);
}

TEST(CInterface, AResponseAndATensorMatchTheClosedFormsOfTwoGaussians) {
  const Fit fit = fit_of(with_gaussians({1, 1}), 1e-7);
  const std::array unit{1.0, 0.0, 0.0, 1.0};
  const double apart = std::erf(bond) / bond;
  orthofit_functional* functional = nullptr;
  orthofit_response* response = nullptr;
  check(orthofit_functional_new(0, 0, 0, &functional));
  check(orthofit_response_new(fit.get(), functional, 2, 2, ones.data(), unit.data(), 1, &response));
  orthofit_functional_free(functional);
  std::array<double, 8> j{};
  const auto apply = [&](int change, int parity) {
    return message_of(orthofit_response_apply(response, 2, change, 1, ones.data(), unit.data(), unit.data(),
                                              nullptr, parity, 0, j.data()));
  };
  EXPECT_THAT(apply(4, 0), testing::StartsWith("change"));
  EXPECT_THAT(apply(ORTHOFIT_ALONE, 2), testing::HasSubstr("parity"));
  EXPECT_EQ(apply(ORTHOFIT_EACH_SPIN, 1), "");
  EXPECT_NEAR(j[7], 2 * (self + apart), 1e-6);
  double estimate = -1;
  check(orthofit_response_error(response, 2, ORTHOFIT_ALONE, 1, ones.data(), unit.data(), unit.data(),
                                nullptr, 0, &estimate));
  EXPECT_THAT(estimate, testing::AllOf(testing::Gt(0), testing::Lt(1e-6)));
  std::array<double, 36> second{};
  std::array<double, 24> first{};
  EXPECT_THAT(message_of(orthofit_response_curvature(response, 3, second.data(), first.data())),
              testing::StartsWith("atoms"));
  check(orthofit_response_curvature(response, 2, second.data(), first.data()));
  EXPECT_NEAR(second[0], (std::exp(-bond * bond) * self - apart) / (bond * bond), 1e-5);
  orthofit_response_free(response);

  orthofit_pair_tensor* tensor = nullptr;
  int64_t size = 0;
  EXPECT_THAT(message_of(orthofit_pair_tensor_new(fit.get(), 2, 1, nullptr, 1, unit.data(), &tensor, &size)),
              testing::StartsWith("left"));
  check(orthofit_pair_tensor_new(fit.get(), 2, 1, unit.data(), 1, unit.data(), &tensor, &size));
  check(orthofit_pair_tensor_block(tensor, 2, 1, unit.data(), 1, unit.data(), 1, j.data()));
  EXPECT_NEAR(j[0] * j[0], self, 1e-6);
  orthofit_pair_tensor_free(tensor);
}

/// The integral of the squared density. It fails with the code in its context.
int squares(int count, int /*spins*/, const double* rho, const double* /*sigma*/, const double* /*tau*/,
            double* exc, double* vrho, double* /*vsigma*/, double* /*vtau*/, void* code) {
  for (int i = 0; i < count; ++i) vrho[i] = 2 * (exc[i] = rho[i]);
  return *static_cast<int*>(code);
}

TEST(CInterface, AMeanFieldIntegratesTheHostsFunctionalOnItsPoints) {
  constexpr int hydrogen = 1;
  constexpr int zero = 0;
  constexpr double one = 1;
  constexpr std::array origin{0.0, 0.0, 0.0};
  orthofit_input* made = nullptr;
  check(orthofit_input_new(1, &hydrogen, origin.data(), &made));
  const Input input(made, orthofit_input_free);
  check(orthofit_input_add_shells(made, 1, &zero, &zero, &hydrogen, nullptr, &one, &one, 0));

  int code = 7;
  orthofit_functional* functional = nullptr;
  orthofit_mean_field* field = nullptr;
  check(orthofit_functional_new(0, 0, 0, &functional));
  const auto set = [&](int kind, const double* points) {
    return message_of(orthofit_functional_set_semilocal(functional, kind, squares, &code, 1, points, &one));
  };
  EXPECT_THAT(set(ORTHOFIT_CONCURRENT, origin.data()), testing::StartsWith("kind"));
  EXPECT_THAT(set(ORTHOFIT_LDA, nullptr), testing::StartsWith("points"));
  EXPECT_EQ(set(ORTHOFIT_LDA, origin.data()), "");
  EXPECT_THAT(message_of(orthofit_functional_set_vv10(functional, 6, 0.01, -1, nullptr, nullptr)),
              testing::StartsWith("weights"));
  check(orthofit_mean_field_new(fit_of(input, 1e-9).get(), functional, &field));
  orthofit_functional_free(functional);

  double potential = 0;
  double energy = 0;
  const auto build = [&] {
    return message_of(orthofit_mean_field_build(field, 1, 1, &one, &potential, &energy));
  };
  EXPECT_THAT(build(), testing::HasSubstr("code 7"));
  code = 0;
  check(orthofit_mean_field_settle(field));
  EXPECT_EQ(build(), "");
  EXPECT_NEAR(energy, 1 / std::sqrt(std::numbers::pi) + std::pow(2 / std::numbers::pi, 3), 1e-8);
  EXPECT_NEAR(potential, 2 * energy, 1e-8);
  std::array flags{-1, -1, -1};
  check(orthofit_mean_field_describe(field, flags.data(), &flags[1], nullptr));
  check(orthofit_mean_field_refine(field, &flags[2]));
  EXPECT_THAT(flags, testing::ElementsAre(1, 0, 0));
  check(orthofit_mean_field_error(field, &energy, nullptr));
  EXPECT_LT(energy, 1e-9);
  std::array<double, 3> gradient{};
  EXPECT_THAT(message_of(orthofit_mean_field_gradient(field, 1, 1, &one, 2, gradient.data())),
              testing::StartsWith("atoms"));
  orthofit_mean_field_free(field);
}

}  // namespace
