// Evaluates functionals on given points, for libxc.py.
//
//   evaluate_functionals list        prints the version of Libxc and its functionals
//   evaluate_functionals < REQUEST   prints a result for each name
//
// The request is JSON: names, weights, fields (by spin channel, column-major) and variations of the fields. A
// functional that is refused as wrong in this version is evaluated all the same, to show that it is.
#include <xc.h>

#include <iostream>

#include "io/json.hpp"
#include "orthofit/support/error.hpp"
#include "scf/xc/functional.hpp"
#include "scf/xc/names.hpp"

namespace orthofit {
namespace {

using Fields = std::vector<Matrix>;

Json list() {
  std::vector<int> numbers(xc_number_of_functionals());
  xc_available_functional_numbers(numbers.data());
  Json by_name;
  for (const int number : numbers) {
    const std::unique_ptr<char, void (*)(void*)> name(xc_functional_get_name(number), std::free);
    by_name[name.get()] = number;
  }
  return {{"version", xc_version_string()}, {"numbers", by_name}};
}

Fields read_fields(const Json& channels) {
  Fields fields;
  for (const Json& channel : channels) {
    const auto entries = channel.get<std::vector<double>>();
    fields.emplace_back(ConstMatrixView(entries.data(), count_of(entries) / with_tau, with_tau));
  }
  return fields;
}

Json evaluate(const std::string& name, const Array& weights, Fields fields,
              const std::vector<Fields>& variations) {
  Json result = Json::object();
  try {
    const LibxcFunctional unchecked(name, count_of(fields), {std::numeric_limits<int>::max(), 0, 0});
    const Method& mix = unchecked.exact_exchange();
    result = {{"parts", unchecked.parts()},
              {"exact_exchange", {mix.whole, mix.long_range, mix.omega}},
              {"note", name_note(name)}};
    try {
      const LibxcFunctional checked(name, count_of(fields));
    } catch (const InputError& error) {
      result["defect"] = error.what();
    }
    for (Matrix& field : fields) field.conservativeResize(field.rows(), unchecked.ingredients());
    result["energy"] = unchecked.evaluate({Matrix(), weights}, fields).sum();
    if (unchecked.vv10()) result["vv10"] = *unchecked.vv10();
    for (const Fields& variation : variations) {
      double slope = 0;
      for (int s = 0; s < count_of(fields); ++s)
        slope += dot(fields[s], variation[s].leftCols(fields[s].cols()));
      result["slopes"].push_back(slope * 2 / count_of(fields));
    }
  } catch (const Error& error) {
    result["error"] = error.what();
  }
  return result;
}

Json evaluate_all(const Json& request) {
  const auto weights = request.at("weights").get<std::vector<double>>();
  const Fields fields = read_fields(request.at("fields"));
  std::vector<Fields> variations;
  for (const Json& variation : request.at("variations")) variations.push_back(read_fields(variation));
  Json results = Json::array();
  for (const Json& name : request.at("names"))
    results.push_back(evaluate(name, Array::Map(weights.data(), count_of(weights)), fields, variations));
  return results;
}

}  // namespace
}  // namespace orthofit

int main(int argc, char**) {
  using namespace orthofit;
  try {
    std::cout << to_text(argc > 1 ? list() : evaluate_all(Json::parse(std::cin)));
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
