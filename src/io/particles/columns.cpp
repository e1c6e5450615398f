// Which columns of a table hold what.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "io/particles/table.hpp"
#include "io/text.hpp"
#include "orthofit/support/error.hpp"
#include "support/strings.hpp"

namespace orthofit::inline particles {
namespace {

using Columns = std::vector<std::size_t>;

constexpr int weight = 3;

/// 0, 1 and 2 for the coordinates, then the weight; -1 for a name that says nothing.
int role_of(const std::string& name) {
  static const std::set<std::string> weights = {"m",       "mass", "masses", "q",      "charge",
                                                "charges", "w",    "weight", "weights"};
  if (weights.contains(name)) return weight;
  for (const char* prefix : {"", "pos", "position", "coord"}) {
    for (int axis = 0; axis < 3; ++axis) {
      if (name == std::string(prefix) + "xyz"[axis]) return axis;
    }
  }
  return -1;
}

std::array<Columns, 4> columns_by_role(const std::vector<std::string>& header) {
  std::array<Columns, 4> roles;
  for (std::size_t k = 0; k < header.size(); ++k) {
    if (const int role = role_of(header[k]); role >= 0) roles.at(role).push_back(k);
  }
  return roles;
}

Columns given_columns(const std::string& list, const std::vector<std::string>& header, std::size_t width,
                      const std::string& where) {
  Columns columns;
  for (const std::string_view word : split(list, ",")) {
    const auto number = parse_integer(trim(word));
    const std::string name = column_name(word);
    if (number ? *number < 1 || static_cast<std::size_t>(*number) > width
               : std::count(header.begin(), header.end(), name) != 1)
      throw InputError(fmt::format("{}: the table has {} columns, and no single one is {}", where, width,
                                   in_quotes(word)));
    columns.push_back(number ? *number - 1 : std::find(header.begin(), header.end(), name) - header.begin());
  }
  if (columns.size() < 3 || columns.size() > 4 ||
      std::set(columns.begin(), columns.end()).size() < columns.size())
    throw InputError(fmt::format("columns: expected three or four different ones, such as 2,3,4,1, found {}",
                                 in_quotes(list)));
  return columns;
}

}  // namespace

std::string column_name(std::string_view text) {
  std::string name = lowercase(text.substr(0, text.find_first_of("([/")));
  std::erase_if(name, [](char c) { return std::string_view(" \t_.\"'#").find(c) != std::string_view::npos; });
  return name;
}

bool names_coordinates(const std::vector<std::string>& header) {
  const auto roles = columns_by_role(header);
  return !roles[0].empty() && !roles[1].empty() && !roles[2].empty();
}

Columns choose_columns(const ParticleRequest& request, const std::vector<std::string>& header,
                       std::size_t width, const std::string& where) {
  if (!request.columns.empty()) return given_columns(request.columns, header, width, where);
  const auto refuse = [&](std::string_view cause) {
    throw InputError(fmt::format("{}: {}; {}", where, cause,
                                 request.weighted
                                     ? "name the columns of x, y, z and the weight, as in --columns 2,3,4,1"
                                     : "give a header that names x, y and z"));
  };
  const auto roles = columns_by_role(header);
  if (names_coordinates(header)) {
    Columns columns;
    for (int role = 0; role < (request.weighted && width > 3 ? 4 : 3); ++role) {
      if (roles.at(role).size() != 1)
        refuse(role == weight ? "the header does not name exactly one mass, charge or weight"
                              : "the header names a coordinate twice");
      columns.push_back(roles.at(role)[0]);
    }
    return columns;
  }
  if (width < 3 || width > 4) refuse(fmt::format("the table has {} columns, not three or four", width));
  for (std::size_t role = 0; role < roles.size(); ++role) {
    if (!roles.at(role).empty() && roles.at(role) != Columns{role})
      refuse("the header does not have the order x, y, z, weight");
  }
  if (!header.empty() &&
      std::set<std::string>{"", "id", "index", "i", "n", "t", "time", "r"}.contains(header[0]))
    refuse("by its header, the first column is not x");
  return request.weighted && width == 4 ? Columns{0, 1, 2, 3} : Columns{0, 1, 2};
}

}  // namespace orthofit::inline particles
