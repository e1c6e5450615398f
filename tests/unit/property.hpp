#pragma once

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <sstream>

namespace orthofit {

/// Checks a RapidCheck property from a fixed seed, so that every run tests the same cases.
template <class Property>
void expect_property(const Property& property, int cases) {
  rc::detail::TestParams parameters;
  parameters.seed = 2026;
  parameters.maxSuccess = cases;
  parameters.disableShrinking = true;
  const auto result = rc::detail::checkTestable(property, rc::detail::TestMetadata(), parameters);
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  EXPECT_TRUE(result.template is<rc::detail::SuccessResult>()) << message.str();
}

}  // namespace orthofit
