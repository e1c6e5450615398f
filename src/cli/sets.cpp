// orthofit sets
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "cli/console.hpp"
#include "cli/set_options.hpp"
#include "io/particles/particles.hpp"
#include "orthofit/support/error.hpp"
#include "sets/set_base.hpp"

namespace orthofit::cli {
namespace {

struct SetsCommand {
  SetArguments set;
  int n = 0;
  int l = 0;
  int m = 0;
  std::string points;
  bool gradient = false;
};

void list_families() {
  for (const std::string& family : set_families()) {
    std::string defaults;
    const auto set = make_set(family);
    for (const auto& [name, value] : set->parameters()) defaults += fmt::format(" {}={}", name, value);
    say("{:<23}{}\n", family, defaults);
  }
}

/// The file is read to its end first, so that a fault in it leaves no rows behind.
void print_values(const SetsCommand& arguments, const Set& set) {
  std::vector<double> all;
  read_particles({arguments.points, false},
                 [&](auto points, auto) { all.insert(all.end(), points.begin(), points.end()); });
  constexpr std::size_t chunk = 3072;
  for (std::size_t first = 0; first < all.size(); first += chunk) {
    const auto points = std::span(all).subspan(first, std::min(chunk, all.size() - first));
    const SetValues values = set.evaluate(arguments.n + 1, arguments.l, arguments.m, points);
    for (std::size_t i = 0, size = points.size() / 3; i < size; ++i) {
      const std::size_t at = arguments.n * size + i;
      say("{} {} {}", fmt::join(points.subspan(3 * i, 3), " "), values.potential[at], values.density[at]);
      if (arguments.gradient) say(" {}", fmt::join(std::span(values.gradient).subspan(3 * at, 3), " "));
      say("\n");
    }
  }
}

ExitStatus run_sets(const SetsCommand& arguments) {
  const auto set = arguments.set.make();
  if (!set) {
    if (!arguments.points.empty()) throw InputError("--points needs a family");
    list_families();
    return success;
  }
  base(*set).check_indices(arguments.n + 1, {arguments.l, arguments.m});
  if (arguments.points.empty()) {
    say("{}; n from 0 to {}\n", describe(*set), base(*set).max_count() - 1);
  } else {
    print_values(arguments, *set);
  }
  return success;
}

}  // namespace

Command add_sets(CLI::App& app) {
  const auto arguments = std::make_shared<SetsCommand>();
  CLI::App* parser =
      app.add_subcommand("sets", "List the families, or print rows of x y z potential density");
  parser->add_option("family", arguments->set.family, "Without one, all are listed with their defaults");
  arguments->set.add_to(*parser);
  CLI::Option* points = parser->add_option("--points", arguments->points, "File of x, y, z");
  parser->add_option("--n", arguments->n, "Radial index")
      ->check(CLI::Range(0, 1000000))
      ->needs(points)
      ->capture_default_str();
  parser->add_option("--l", arguments->l, "Degree")->needs(points)->capture_default_str();
  parser->add_option("--m", arguments->m, "Order; negative for the sine")
      ->needs(points)
      ->capture_default_str();
  parser->add_flag("--gradient", arguments->gradient, "Add three columns for the gradient of the potential")
      ->needs(points);
  return {parser, [arguments] { return run_sets(*arguments); }};
}

}  // namespace orthofit::cli
