#include "study/scan_record.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "io/text.hpp"
#include "orthofit/support/error.hpp"
#include "support/limits.hpp"

namespace orthofit {
namespace {

/// Marks the restart data. Scans without it may hold wrong energies under a pseudopotential.
constexpr const char* checked_integrals = "pseudopotential_revision";

bool has_pseudopotential(const Basis& basis) {
  for (int a = 0; a < count_of(basis.molecule()); ++a) {
    if (!basis.pseudopotential(a).terms.empty()) return true;
  }
  return false;
}

}  // namespace

void ScanRecord::add(CurvePoint point) {
  points.push_back(std::move(point));
  for (int i = 0; i + 1 < count_of(points); ++i) {
    if (i != lowest_well(points)) points[i].orbitals.clear();
  }
}

Json ScanRecord::points_json() const {
  Json rows = Json::array();
  for (const CurvePoint& point : points) {
    rows.push_back({{"distance", lengths[rows.size()]},
                    {"energy", point.energy},
                    {"converged", point.converged},
                    {"iterations", point.iterations},
                    {"error_estimate", point.error_estimate ? Json(*point.error_estimate) : Json()},
                    {"tolerance_met", point.tolerance_met}});
  }
  return rows;
}

Json ScanRecord::restart_json() const {
  Json sets = Json::array();
  for (int i = 0; i < count_of(points); ++i) {
    for (const Matrix& set : points[i].orbitals)
      sets.push_back({{"point", i},
                      {checked_integrals, 1},
                      {"orbitals", std::vector<double>(set.data(), set.data() + set.size())}});
  }
  return sets;
}

int ScanRecord::resume(const std::string& path, const Basis& basis) {
  const int functions = basis.size();
  std::error_code code;
  if (!std::filesystem::is_regular_file(path, code) || path.starts_with("/dev/")) return 0;
  const Json old = parse_json_or_null(read_bytes(path, limits::text_bytes));
  if (!old.is_object() || !old.contains("restart")) return 0;
  const auto refuse = [&](std::string_view cause) {
    throw InputError(
        fmt::format("{}: this unfinished scan {}; remove the file or name another", path, cause));
  };
  try {
    if (old.at("format_version") != json_format_version) refuse("is from a later version of orthofit");
    for (const auto& [key, value] : request.items()) {
      if (old.at("request").at(key).dump() != Json::parse(to_text(value)).dump())
        refuse(fmt::format("differs in its {}", key));
    }
    if (has_pseudopotential(basis) && !old.at("restart").at(0).contains(checked_integrals))
      return count_of(old.at("points"));
    for (const Json& row : old.at("points")) {
      const Json& estimate = row.at("error_estimate");
      points.push_back({lengths.at(points.size()) / bohr, row.at("energy"), row.at("converged"),
                        row.at("iterations"),
                        estimate.is_null() ? std::nullopt : std::optional(estimate.get<double>()),
                        row.at("tolerance_met")});
    }
    for (const Json& set : old.at("restart")) {
      const auto entries = set.at("orbitals").get<std::vector<double>>();
      points.at(set.at("point"))
          .orbitals.emplace_back(ConstMatrixView(entries.data(), functions, count_of(entries) / functions));
    }
  } catch (const Json::exception&) {
    refuse("is damaged");
  } catch (const std::out_of_range&) {
    refuse("is damaged");
  }
  return 0;
}

std::string fingerprint(const Basis& basis) {
  std::string text;
  for (const Shell& shell : basis.shells()) {
    text += fmt::format("{} {} {} {} {:.10e} {:.10e};", shell.atom, shell.l, shell.spherical, shell.slater_n,
                        fmt::join(shell.exponents, " "), fmt::join(shell.coefficients, " "));
  }
  for (int a = 0; a < count_of(basis.molecule()); ++a) {
    for (const auto& term : basis.pseudopotential(a).terms)
      text += fmt::format("{} {} {} {};", term.l, term.power, term.exponent, term.coefficient);
  }
  // FNV-1a, since std::hash may change between builds.
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  return fmt::format("{:016x}", hash);
}

}  // namespace orthofit
