#include <gmock/gmock.h>
#include <omp.h>

#include <array>
#include <cmath>
#include <numbers>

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
  EXPECT_THAT(message_of(orthofit_input_new(1, &one, nullptr, &input)), StartsWith("positions"));
  ASSERT_EQ(message_of(orthofit_input_new(1, &one, origin.data(), &input)), "");
  EXPECT_THAT(message_of(orthofit_input_add_shells(input, 1, &zero, &six, &one, nullptr, &unit, &unit, 0)),
              StartsWith("angular momentum"));
  EXPECT_THAT(message_of(orthofit_input_add_shells(input, 1, &zero, &zero, &one, nullptr, nullptr, &unit, 0)),
              StartsWith("exponents"));
  ASSERT_EQ(message_of(orthofit_input_add_shells(input, 1, &zero, &zero, &one, &one, &unit, &unit, 0)), "");
  ASSERT_EQ(message_of(orthofit_input_set_resources(input, threads + 1, 0)), "");
  orthofit_error* error = orthofit_fit_new(input, 1e-20, &fit);
  EXPECT_EQ(orthofit_error_code(error), ORTHOFIT_TOLERANCE_NOT_REACHED);
  orthofit_error_free(error);
  ASSERT_EQ(message_of(orthofit_fit_new(input, 1e-9, &fit)), "");
  orthofit_input_free(input);

  double result = 0;
  EXPECT_THAT(message_of(orthofit_coulomb(nullptr, 1, &unit, &result)), StartsWith("fit"));
  EXPECT_THAT(message_of(orthofit_coulomb(fit, 2, &unit, &result)), StartsWith("n: expected 1"));
  EXPECT_THAT(message_of(orthofit_coulomb(fit, 1, &nan, &result)), StartsWith("density"));
  EXPECT_THAT(message_of(orthofit_tensor(fit, 1, -1, 1, &result)), StartsWith("first"));
  EXPECT_EQ(message_of(orthofit_coulomb(fit, 1, &unit, &result)), "");
  EXPECT_NEAR(result, 2 * std::numbers::inv_sqrtpi, 2e-9);  // the self-energy integral of a Gaussian
  EXPECT_EQ(message_of(orthofit_potential(fit, 1, &unit, 1, origin.data(), &result)), "");
  EXPECT_NEAR(result, std::sqrt(8.0) * std::numbers::inv_sqrtpi, 1e-3);
  orthofit_fit_free(fit);
  EXPECT_EQ(omp_get_max_threads(), threads);
}

}  // namespace
