#include "study/state_json.hpp"

#include <cmath>

namespace orthofit::inline study {
namespace {

Json name_json(const StateName& name) {
  Json occupations;
  for (const auto& [species, counts] : name.occupations.counts)
    occupations[species] = Json::array({count_json(counts[0]), count_json(counts[1])});
  return {{"label", name.label.empty() ? Json() : Json(name.label)}, {"occupations", occupations}};
}

}  // namespace

Json count_json(double count) {
  return std::abs(count - std::round(count)) < 1e-12 ? Json(std::lround(count)) : Json(count);
}

Json optional_json(const std::optional<double>& number) { return number ? Json(*number) : Json(); }

Json vector_json(const Point& vector) { return {vector[0], vector[1], vector[2]}; }

Json tensor_json(const std::optional<Eigen::Matrix3d>& tensor) {
  Json rows;
  for (int i = 0; tensor && i < 3; ++i) rows.push_back(vector_json(tensor->row(i)));
  return rows;
}

Json state_json(const StateSummary& state) {
  Json json = name_json(state.name);
  json["stable"] = state.stable ? Json(*state.stable) : Json();
  json["stable_unrestricted"] = state.stable_unrestricted ? Json(*state.stable_unrestricted) : Json();
  Json& others = json["others"] = Json::array();
  for (const OtherState& other : state.others) {
    Json& row = others.emplace_back(name_json(other.name));
    row["energy"] = other.energy;
    row["converged"] = other.converged;
  }
  return json;
}

}  // namespace orthofit::inline study
