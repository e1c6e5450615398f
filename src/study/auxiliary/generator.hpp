// Makes a small auxiliary basis, by element, that meets a tolerance on some molecules.
#pragma once

#include "study/auxiliary/specimen.hpp"

namespace orthofit::inline study {

struct AuxiliaryRequest {
  FitEnergy purpose;
  double tolerance;  ///< In Eh per atom, for each molecule.
  int max_l;
  int companions = 0;  ///< So many of the last specimens only give a margin for other molecules.
};

struct GeneratedBasis {
  ElementShells shells;                  ///< By element and l, with falling exponents.
  std::vector<MeasuredErrors> measured;  ///< By specimen.
};

/// Of the search: what it does, the basis so far, and its largest error in Eh per atom.
using SearchObserver = std::function<void(std::string_view, const ElementShells&, double)>;

/// Throws a ToleranceError that names what was reached.
GeneratedBasis generate_auxiliary(std::vector<Specimen> specimens, const AuxiliaryRequest& request,
                                  const SearchObserver& observer);

/// A few compounds show an element in few ways, often as an ion whose bonds its neighbours' functions fit. So
/// its dimer, at the length of a single bond, keeps them company, unless one of them has that bond.
std::vector<Molecule> companions_of(const std::vector<Molecule>& molecules);

/// Such as "H 4s2p1d, O 11s7p5d2f1g".
std::string composition_of(const ElementShells& shells);

}  // namespace orthofit::inline study
