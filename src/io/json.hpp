#pragma once

#include <nlohmann/json.hpp>

namespace orthofit::inline io {

using Json = nlohmann::ordered_json;

/// Of every JSON result. Readers of one version can read all later files of that version: keys are only
/// added.
inline constexpr int json_format_version = 1;

/// Bytes from the user that are not UTF-8 become U+FFFD.
inline std::string to_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

/// Null unless the bytes are JSON of modest depth.
inline Json parse_json_or_null(const std::string& bytes) {
  bool too_deep = false;
  const auto shallow = [&](int depth, Json::parse_event_t, const Json&) {
    too_deep = too_deep || depth > 32;
    return !too_deep;
  };
  Json json = Json::parse(bytes, shallow, false);
  return too_deep || json.is_discarded() ? Json() : json;
}

}  // namespace orthofit::inline io
