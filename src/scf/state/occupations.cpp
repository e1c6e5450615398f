#include "scf/state/occupations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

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
    SpinFractions counts{-1, -1};
    if (equals > 0 && equals < slash && slash != std::string_view::npos) {
      const auto number = [&](std::string_view count) -> double {
        if (count.find('.') == std::string_view::npos) return parse_integer(count).value_or(-1);
        result.averaged = true;
        return parse_number(count).value_or(-1);
      };
      counts = {number(word.substr(equals + 1, slash - equals - 1)), number(word.substr(slash + 1))};
    }
    if (std::min(counts[0], counts[1]) < 0 || std::max(counts[0], counts[1]) > limits::functions) {
      throw InputError(fmt::format(
          "--occupy: expected a symmetry with its alpha and beta electrons, such as pi=2/1, found {}",
          in_quotes(word)));
    }
    std::string name = lowercase(word.substr(0, equals));
    if (std::ranges::any_of(result.counts, [&](const auto& entry) { return entry.first == name; }))
      throw InputError(fmt::format("--occupy: {} is given twice", in_quotes(name)));
    result.counts.emplace_back(std::move(name), counts);
  }
  if (result.empty()) throw InputError("--occupy: expected a configuration, such as \"sigma=5/5 pi=2/1\"");
  const auto [alpha, beta] = electrons_in(result);
  if (alpha < beta - 1e-9) {
    throw InputError(fmt::format("--occupy: {:g} alpha and {:g} beta electrons; write the larger spin first",
                                 alpha, beta));
  }
  return result;
}

std::string occupations_text(const Occupations& occupations) {
  std::string text;
  const auto number = [&](double count) {
    return fmt::format("{}{}", count, occupations.averaged && count == std::floor(count) ? ".0" : "");
  };
  for (const auto& [name, counts] : occupations.counts)
    text += fmt::format("{}{}={}/{}", text.empty() ? "" : " ", name, number(counts[0]), number(counts[1]));
  return text;
}

SpinFractions electrons_in(const Occupations& occupations) {
  SpinFractions sum{};
  for (const auto& [name, counts] : occupations.counts) sum = {sum[0] + counts[0], sum[1] + counts[1]};
  return sum;
}

SpinCounts orbitals_in_use(const SpinFractions& electrons, int width) {
  const auto count = [&](int spin) {
    return width * static_cast<int>(std::ceil(electrons.at(spin) / width));
  };
  return {count(0), count(1)};
}

}  // namespace orthofit::inline state
