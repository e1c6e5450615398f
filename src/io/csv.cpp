#include "io/csv.hpp"

#include "io/encoding.hpp"

namespace orthofit::inline io {
namespace {

std::string cell(const Json& value) {
  if (!value.is_string()) return value.dump() == "null" ? "" : value.dump();
  std::string text = valid_utf8(value.get<std::string>());
  if (text.find_first_of("=+-@\t\r") == 0) text.insert(text.begin(), '\'');
  if (text.find_first_of("\",;\t\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace

std::string to_csv(const Json& rows) {
  std::string text;
  const auto add_line = [&](const Json& row, bool keys) {
    const char* separator = "";
    for (const auto& [key, value] : row.items())
      text.append(std::exchange(separator, ",")).append(keys ? key : cell(value));
    text += "\n";
  };
  if (!rows.empty()) add_line(rows.front(), true);
  for (const Json& row : rows) add_line(row, false);
  return text;
}

}  // namespace orthofit::inline io
