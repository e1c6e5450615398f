#include "orthofit/io/expansion_file.hpp"

#include <fmt/core.h>

#include "io/expansion_json.hpp"
#include "io/json.hpp"
#include "io/output_file.hpp"
#include "io/particles/particles.hpp"
#include "io/text.hpp"
#include "orthofit/support/error.hpp"
#include "sets/set_base.hpp"

namespace orthofit::inline io {
namespace {

constexpr int format_version = 1;
constexpr const char* format_name = "orthofit expansion";
/// Room for the most coefficients that an expansion may have.
constexpr std::size_t largest_file = 100'000'000;

int whole_number(const Json& value) {
  if (!value.is_number_integer() || std::abs(value.get<double>()) > 1e9)
    throw InputError("an index or a version is not a whole number");
  return value;
}

bool has_line_term(const Set& set) { return base(set).domain() == Domain::periodic; }

Expansion from_json(const Json& json, int threads) {
  if (!json.is_object() || json.value("format", "") != format_name)
    throw InputError("this is not a coefficient file of orthofit");
  if (whole_number(json.at("format_version")) != format_version)
    throw InputError("this file is from a later version of orthofit");
  const Json& zeroth = json.at("zeroth_order");
  Expansion expansion(make_set(json.at("family"), json.at("parameters").get<SetParameters>(),
                               {zeroth.at("density"), zeroth.at("potential")}),
                      whole_number(json.at("n_max")), whole_number(json.at("l_max")),
                      {json.at("gravity"), threads});
  const std::vector<Harmonic> harmonics = expansion.set()->harmonics(expansion.l_max());
  const Json& rows = json.at("coefficients");
  std::vector<double> coefficients;
  for (std::size_t h = 0; h < rows.size(); ++h) {
    const Json& row = rows.at(h);
    const auto values = row.at("values").get<std::vector<double>>();
    if (h >= harmonics.size() || row.at("l") != harmonics[h].l || row.at("m") != harmonics[h].m ||
        values.size() != expansion.n_max() + 1U)
      throw InputError(
          fmt::format("entry {} of the coefficients is out of order or of the wrong length", h + 1));
    coefficients.insert(coefficients.end(), values.begin(), values.end());
  }
  if (has_line_term(*expansion.set())) {
    for (const char* key : {"charge", "offset"}) coefficients.push_back(json.at("line_term").at(key));
  }
  expansion.set_coefficients(coefficients);
  return expansion;
}

}  // namespace

std::string expansion_text(const Expansion& expansion) {
  const Set& set = *expansion.set();
  Json rows = Json::array();
  auto first = expansion.coefficients().begin();
  for (const auto& [l, m] : set.harmonics(expansion.l_max())) {
    rows.push_back({{"l", l}, {"m", m}, {"values", std::vector(first, first + expansion.n_max() + 1)}});
    first += expansion.n_max() + 1;
  }
  Json json({{"format", format_name},
             {"format_version", format_version},
             {"program_version", ORTHOFIT_VERSION},
             {"family", set.family()},
             {"parameters", set.parameters()},
             {"zeroth_order",
              {{"density", set.zeroth_order().density}, {"potential", set.zeroth_order().potential}}},
             {"n_max", expansion.n_max()},
             {"l_max", expansion.l_max()},
             {"gravity", expansion.options().gravity},
             {"energy", expansion.energy()}});
  if (has_line_term(set)) json["line_term"] = {{"charge", first[0]}, {"offset", first[1]}};
  json["coefficients"] = std::move(rows);
  return to_text(json);
}

Expansion parse_expansion(const std::string& name, std::string_view bytes, int threads) {
  try {
    return from_json(parse_json_or_null(TextFile(name, bytes).text()), threads);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", name, error.what()));
  } catch (const Json::exception& error) {
    const std::string_view cause = error.what();
    throw InputError(
        fmt::format("{}: the coefficient file is damaged: {}", name, cause.substr(cause.find("] ") + 2)));
  }
}

}  // namespace orthofit::inline io

namespace orthofit {

void save_expansion(const Expansion& expansion, const std::string& path) {
  OutputFile(path).write(expansion_text(expansion));
}

Expansion load_expansion(const std::string& path, int threads) {
  return parse_expansion(path, read_bytes(path, largest_file), threads);
}

long add_particles(Expansion& expansion, const std::string& path, const std::string& columns) {
  Expansion sum = expansion;
  const ParticleSummary summary = read_particles(
      {path, true, columns}, [&](auto points, auto weights) { sum.add_charges(points, weights); });
  expansion = std::move(sum);
  return summary.count;
}

}  // namespace orthofit
