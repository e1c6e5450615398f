#pragma once

#include <nlohmann/json.hpp>

namespace orthofit {

using Json = nlohmann::ordered_json;

/// Of every JSON result. Readers of one version can read all later files of that version: keys are only
/// added.
inline constexpr int json_format_version = 1;

/// Bytes from the user that are not UTF-8 become U+FFFD.
inline std::string to_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace orthofit
