// The errors of the auxiliary bases by atom and l, as text, JSON and plots.
#pragma once

#include "io/chart.hpp"
#include "io/json.hpp"
#include "study/comparison.hpp"

namespace orthofit::inline study {

/// A line for each of the row's errors that its parts do not add up to.
std::string parts_notes(const ComparisonRow& row, const Uncertainty& uncertainty);

/// A table for each auxiliary basis.
std::string parts_text(const Comparison& comparison);

/// Appends to the flat table "parts".
void add_parts_json(const std::string& molecule, const Comparison& comparison, Json& table);

/// Appends pairs of charts, one for J and one for K.
void add_parts_charts(const Comparison& comparison, std::vector<Chart>& charts);

}  // namespace orthofit::inline study
