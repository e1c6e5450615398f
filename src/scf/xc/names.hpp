#pragma once

#include <string>
#include <vector>

namespace orthofit::inline xc {

/// The Libxc names that a method's name stands for.
std::vector<std::string> libxc_names(const std::string& method);

/// A remark for the user if PySCF reads the same name as another functional; otherwise empty.
std::string name_note(const std::string& method);

}  // namespace orthofit::inline xc
