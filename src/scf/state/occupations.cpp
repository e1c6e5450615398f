#include "scf/state/occupations.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/text.hpp"
#include "orthofit/support/error.hpp"
#include "support/limits.hpp"
#include "support/strings.hpp"

namespace orthofit::inline state {

Occupations parse_occupations(const std::string& text) {
  Occupations result;
  for (const std::string_view word : split(text, " \t,;")) {
    const std::size_t equals = word.find('=');
    const std::size_t slash = word.find('/');
    SpinCounts counts{-1, -1};
    if (equals > 0 && equals < slash && slash != std::string_view::npos) {
      counts = {parse_integer(word.substr(equals + 1, slash - equals - 1)).value_or(-1),
                parse_integer(word.substr(slash + 1)).value_or(-1)};
    }
    if (std::min(counts[0], counts[1]) < 0 || std::max(counts[0], counts[1]) > limits::functions) {
      throw InputError(fmt::format(
          "--occupy: expected a symmetry with its alpha and beta electrons, such as pi=2/1, found {}",
          in_quotes(word)));
    }
    std::string name = lowercase(word.substr(0, equals));
    if (std::any_of(result.begin(), result.end(), [&](const auto& entry) { return entry.first == name; }))
      throw InputError(fmt::format("--occupy: {} is given twice", in_quotes(name)));
    result.emplace_back(std::move(name), counts);
  }
  if (result.empty()) throw InputError("--occupy: expected a configuration, such as \"sigma=5/5 pi=2/1\"");
  const auto [alpha, beta] = electrons_in(result);
  if (alpha < beta) {
    throw InputError(
        fmt::format("--occupy: {} alpha and {} beta electrons; write the larger spin first", alpha, beta));
  }
  return result;
}

std::string occupations_text(const Occupations& occupations) {
  std::string text;
  for (const auto& [name, counts] : occupations)
    text += fmt::format("{}{}={}/{}", text.empty() ? "" : " ", name, counts[0], counts[1]);
  return text;
}

SpinCounts electrons_in(const Occupations& occupations) {
  SpinCounts sum{};
  for (const auto& [name, counts] : occupations) sum = {sum[0] + counts[0], sum[1] + counts[1]};
  return sum;
}

}  // namespace orthofit::inline state
