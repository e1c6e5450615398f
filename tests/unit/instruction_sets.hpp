#pragma once

#include <gtest/gtest.h>

#include "support/dispatch.hpp"
// That header chooses the instruction sets.
#include <hwy/targets.h>

namespace orthofit {

/// Runs the body with the kernels of each instruction set that the machine has.
template <class Body>
void on_each_instruction_set(const Body& body) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    body();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace orthofit
