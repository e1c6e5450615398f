#pragma once

#include <string>

#include "io/json.hpp"

namespace orthofit::inline io {

/// An array of flat objects with the same keys, as RFC 4180 has it. Null is an empty cell. Text that a
/// spreadsheet would take for a formula gets an apostrophe in front.
std::string to_csv(const Json& rows);

}  // namespace orthofit::inline io
