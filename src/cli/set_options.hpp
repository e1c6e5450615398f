// The options that name an orthonormal set.
#pragma once

#include "cli/commands.hpp"
#include "orthofit/sets/set.hpp"

namespace orthofit::cli {

struct SetArguments {
  std::string family;  ///< Each subcommand has its own option for it.
  std::vector<std::string> parameters;
  ZerothOrder zeroth_order;

  void add_to(CLI::App& parser);
  [[nodiscard]] SetParameters parsed_parameters() const;
  /// Null without a family.
  [[nodiscard]] std::shared_ptr<const Set> make() const;
  /// The family with its parameters, in one line; empty without one.
  [[nodiscard]] std::string description() const;
};

std::string describe(const Set& set);

}  // namespace orthofit::cli
