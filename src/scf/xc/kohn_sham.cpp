#include "scf/xc/kohn_sham.hpp"

namespace orthofit::inline xc {
namespace {

class FunctionalTerm final : public GridTerm {
 public:
  explicit FunctionalTerm(const Functional& functional) : functional_(functional) {}

  [[nodiscard]] Ingredients ingredients() const override { return functional_.ingredients(); }
  [[nodiscard]] bool local() const override { return true; }

  double weigh(const MolecularGrid& grid, Index first, Fields& fields) override {
    return functional_.evaluate(grid.weights().segment(first, fields[0].rows()), fields);
  }

 private:
  const Functional& functional_;
};

}  // namespace

KohnSham::KohnSham(const Functional& functional, const Basis& basis, const GridSettings& grid,
                   double cache_bytes, const Team& team)
    : functional_(functional), integrator_(basis, grid, team) {
  integrator_.fill_cache(cache_bytes);
}

Integrator::Result KohnSham::build(const Matrices& densities, const Functional& functional) const {
  FunctionalTerm term(functional);
  return integrator_.run(term, {densities.begin(), densities.end()});
}

}  // namespace orthofit::inline xc
