#pragma once

#include <string>
#include <vector>

namespace orthofit {

/// The Libxc names that a method's name stands for.
std::vector<std::string> libxc_names(const std::string& method);

}  // namespace orthofit
