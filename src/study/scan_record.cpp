#include "study/scan_record.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>

#include "io/text.hpp"
#include "orthofit/support/error.hpp"
#include "study/state_json.hpp"
#include "support/limits.hpp"

namespace orthofit::inline study {
namespace {

/// Marks the restart data. Scans without it may hold wrong energies under a pseudopotential.
constexpr const char* checked_integrals = "pseudopotential_revision";

bool has_pseudopotential(const Basis& basis) {
  for (int a = 0; a < count_of(basis.molecule()); ++a) {
    if (!basis.pseudopotential(a).terms.empty()) return true;
  }
  return false;
}

/// Another state counts as lower from this difference on, in Eh.
constexpr double distinct = 2e-6;

/// Null where the path leads nowhere, as in the rows of an earlier version.
Json entry(const Json& json, const std::string& path) {
  const Json::json_pointer pointer(path);
  return json.contains(pointer) ? json.at(pointer) : Json();
}

/// Other states have no MP2, and are held against this.
double scf_energy(const Json& row) {
  const Json mp2 = entry(row, "/correlation/mp2");
  return row.at("energy").get<double>() - (mp2.is_null() ? 0 : mp2.get<double>());
}

/// How far the state with those occupations lies above that of the row; NaN if it is not listed.
double excess(const Json& row, const Json& occupations) {
  for (const Json& other : entry(row, "/state/others")) {
    if (other.at("occupations") == occupations) return other.at("energy").get<double>() - scf_energy(row);
  }
  return NAN;
}

/// The lowest other state, or null unless it lies below that of the row.
Json lower_state(const Json& row) {
  const Json other = entry(row, "/state/others/0");
  return !other.is_null() && other.at("label").is_string() && excess(row, other.at("occupations")) < -distinct
             ? other
             : Json();
}

}  // namespace

void ScanRecord::add(CurvePoint point) {
  rows.push_back({{"distance", lengths[points.size()]},
                  {"energy", point.energy},
                  {"converged", point.converged},
                  {"iterations", point.iterations},
                  {"error_estimate", optional_json(point.error_estimate)},
                  {"tolerance_met", point.tolerance_met},
                  {"dipole", point.dipole ? vector_json(*point.dipole) : Json()},
                  {"polarizability", tensor_json(point.polarizability)},
                  {"state", state_json(point.state)},
                  {"fault", point.fault.empty() ? Json() : Json(point.fault)},
                  {"basis_error_estimate", optional_json(point.basis_error)},
                  {"correlation", {{"mp2", optional_json(point.mp2)}}}});
  points.push_back(std::move(point));
  for (int i = 0; i + 1 < count_of(points); ++i) {
    if (i != lowest_well(points)) points[i].orbitals.clear();
  }
}

Json ScanRecord::line_of(const Json& row) {
  Json line;
  for (const char* key : {"distance", "energy", "converged", "iterations", "error_estimate", "tolerance_met"})
    line[key] = row.at(key);
  for (int axis = 0; axis < 3; ++axis)
    line[fmt::format("dipole_{}", "xyz"[axis])] = entry(row, fmt::format("/dipole/{}", axis));
  for (int axis = 0; axis < 3; ++axis) {
    line[fmt::format("polarizability_{0}{0}", "xyz"[axis])] =
        entry(row, fmt::format("/polarizability/{0}/{0}", axis));
  }
  line["state"] = entry(row, "/state/label");
  line["stable"] = entry(row, "/state/stable");
  const Json lower = lower_state(row);
  line["lower_state"] = entry(lower, "/label");
  line["lower_energy"] = entry(lower, "/energy");
  line["basis_error_estimate"] = entry(row, "/basis_error_estimate");
  line["mp2"] = entry(row, "/correlation/mp2");
  return line;
}

Json ScanRecord::crossings() const {
  Json found = Json::array();
  const int count = count_of(rows);
  const auto rival = [&](int i) { return entry(lower_state(rows[i]), "/occupations"); };
  for (int first = 0, last = 0; first < count; first = ++last) {
    const Json occupations = rival(first);
    if (occupations.is_null()) continue;
    while (last + 1 < count && rival(last + 1) == occupations) ++last;
    Json places = Json::array();
    for (const auto [inside, outside] : {std::array{first, first - 1}, {last, last + 1}}) {
      if (outside < 0 || outside == count) continue;
      const double below = excess(rows[inside], occupations);
      const double above = excess(rows[outside], occupations);
      if (above > -distinct)
        places.push_back(
            std::lerp(lengths[inside], lengths[outside], std::min(below / (below - above), 1.0)));
    }
    found.push_back({{"label", lower_state(rows[first]).at("label")},
                     {"occupations", occupations},
                     {"from", lengths[first]},
                     {"to", lengths[last]},
                     {"distances", places}});
  }
  return found;
}

Json ScanRecord::restart_json() const {
  Json manifolds = Json::array();
  for (int i = 0; i < count_of(points); ++i) {
    for (const Matrix& manifold : points[i].orbitals)
      manifolds.push_back(
          {{"point", i},
           {checked_integrals, 1},
           {"orbitals", std::vector<double>(manifold.data(), manifold.data() + manifold.size())}});
  }
  return manifolds;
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
      // A key that an earlier version lacks is null unless it is used.
      if (old.at("request").value(key, Json()).dump() != Json::parse(to_text(value)).dump())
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
      Json& kept = rows.emplace_back(row);
      for (const char* key : {"dipole", "polarizability", "state", "fault", "basis_error_estimate"})
        kept.emplace(key, nullptr);
      kept.emplace("correlation", Json{{"mp2", nullptr}});
      if (!kept["fault"].is_null()) points.back().fault = kept["fault"];
    }
    static_cast<void>(crossings());  // Reads the states
    for (const Json& manifold : old.at("restart")) {
      const auto entries = manifold.at("orbitals").get<std::vector<double>>();
      points.at(manifold.at("point"))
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

}  // namespace orthofit::inline study
