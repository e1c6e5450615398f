#include "terms/coulomb/coulomb_term.hpp"

#include "sets/separable.hpp"

namespace orthofit::inline coulomb {

void check_family(const Set& set, int atoms) {
  const auto refuse = [&](const char* what) {
    throw InputError(fmt::format("the {} family does not suit {}", set.family(), what));
  };
  if (const Domain domain = base(set).domain(); domain != Domain::space)
    throw InputError(fmt::format("the {} family does not suit a molecule in open space: it is made for {}",
                                 set.family(), domain_name(domain)));
  const auto* separable = dynamic_cast<const SeparableSet*>(&set);
  const auto is = [&](Coordinates kind) { return separable != nullptr && separable->coordinates() == kind; };
  if (atoms == 1 && !is(Coordinates::spherical)) refuse("an atom, which needs a spherical one");
  if (atoms == 2 && !is(Coordinates::prolate)) refuse("a diatomic, which needs a prolate one");
  if (atoms > 2 && set.family() != "slater") refuse("three or more atoms, which take slater");
}

std::vector<double> CoulombTerm::tensor(long /*first*/, long /*count*/) const {
  throw InputError("tensor: only atoms and diatomics have one, since the sets of several atoms overlap");
}

}  // namespace orthofit::inline coulomb
