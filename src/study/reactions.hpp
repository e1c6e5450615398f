// The errors of builders in the energies of reactions. A file has one reaction on each line:
//
//   combustion: methane + 2 oxygen -> co2 + 2 water
//   water -> atoms
#pragma once

#include <map>

#include "io/json.hpp"
#include "io/text.hpp"
#include "study/comparison.hpp"

namespace orthofit::inline study {

struct Reactant {
  Molecule molecule;
  int charge;
};

struct Reaction {
  std::string name;                       ///< Its label, or else its equation.
  std::map<std::string, double> amounts;  ///< Positive for the products.
};

/// Refuses a reaction that is not balanced, but for bare protons and electrons. The symbol of an element that
/// is none of the reactants stands for the free atom, and "atoms" for those that balance the reaction.
std::vector<Reaction> parse_reactions(const TextFile& file, const std::map<std::string, Reactant>& reactants);

/// A table for each reaction, or a line that says which molecule it lacks.
std::string reactions_text(const std::vector<Reaction>& reactions,
                           const std::vector<ComparedMolecule>& molecules);

/// The flat table "reactions".
Json reactions_json(const std::vector<Reaction>& reactions, const std::vector<ComparedMolecule>& molecules);

}  // namespace orthofit::inline study
