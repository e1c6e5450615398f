// The functionals of the extension module: the terms that the plugins combine.
#include <nanobind/stl/function.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "bindings/python/fits.hpp"
#include "grid/partition.hpp"
#include "support/parallel.hpp"
#include "terms/functional/vv10.hpp"

namespace orthofit {
namespace {

/// A functional of the fields themselves, as PySCF has them. The callback gets spins x ingredients x points,
/// with the total density for a closed shell, and turns that into the derivatives. It fills its second
/// argument with the energy per volume, or if that is square, with the second derivatives.
class OfFields final : public Integrand {
 public:
  using Callback = std::function<void(Borrowed, Borrowed)>;

  OfFields(Ingredients ingredients, Callback callback)
      : ingredients_(ingredients), callback_(std::move(callback)) {}

  [[nodiscard]] Reach reach() const override { return local; }
  [[nodiscard]] Ingredients ingredients() const override { return ingredients_; }
  [[nodiscard]] bool has_kernel() const override { return true; }
  [[nodiscard]] std::shared_ptr<const Integrand> polarized() const override {
    return std::make_shared<OfFields>(*this);
  }

  Array evaluate(const Sample& sample, Fields& fields) const override {
    constexpr Index most = 16384;
    Array energies(sample.weights.size());
    Scratch scratch;
    for (Index first = 0; first < energies.size(); first += most) {
      const Index count = std::min(most, energies.size() - first);
      const MatrixView block = call(fields, first, count, scratch, &energies[first], 1);
      for (Index s = 0; s < count_of(fields); ++s) {
        fields[s].middleRows(first, count) = sample.weights.segment(first, count).matrix().asDiagonal() *
                                             block.middleCols(s * ingredients_, ingredients_);
      }
    }
    return energies * sample.weights;
  }

  [[nodiscard]] Matrix kernel(const Sample& sample, const Fields& fields) const override {
    const Index m = count_of(fields) * ingredients_;
    Matrix values(sample.weights.size(), m * m);
    Scratch scratch;
    call(fields, 0, values.rows(), scratch, values.data(), 2);
    values.array().colwise() *= 2.0 / count_of(fields) * sample.weights;
    return values;
  }

 private:
  /// Returns what the callback has made of the fields.
  MatrixView call(const Fields& fields, Index first, Index count, Scratch& scratch, double* out,
                  int order) const {
    MatrixView block = scratch.matrix(count, count_of(fields) * ingredients_);
    for (Index s = 0; s < count_of(fields); ++s) {
      auto own = block.middleCols(s * ingredients_, ingredients_);
      own = (fields.size() == 1 ? 2 : 1) * fields[s].middleRows(first, count);
      own.col(0) = own.col(0).cwiseMax(0);
      if (ingredients_ == with_tau) own.col(4) = own.col(4).cwiseMax(0);
    }
    const nb::gil_scoped_acquire acquire;
    const auto points = static_cast<std::size_t>(count);
    const auto m = static_cast<std::size_t>(block.cols());
    callback_(lend(block.data(), {fields.size(), static_cast<std::size_t>(ingredients_), points}),
              order == 1 ? lend(out, {points}) : lend(out, {m, m, points}));
    return block;
  }

  Ingredients ingredients_;
  Callback callback_;
};

BoundFunctional make_term(const BoundFit& bound, const std::shared_ptr<const Integrand>& integrand,
                          const Input& points, const Input& weights, int spins) {
  const nb::gil_scoped_release release;
  const Context& context = bound.core->context();
  return host_call(context, [&] {
    const GridChoice grid{.given = read_grid(context, {entries(points), entries(weights)}, "grids")};
    if (!grid.given) throw InputError("grids: there are no points");
    return BoundFunctional{
        std::make_shared<FunctionalTerm>(context, integrand, grid, bound.core->request().tolerance, spins)};
  });
}

double evaluate_term(const BoundFunctional& bound, const Input& densities, const Output& results) {
  const nb::gil_scoped_release release;
  const Context& context = bound.term->context();
  return host_call(context, [&] {
    const Potential potential = bound.term->evaluate(read_spins(context, views(densities)));
    write_results(context, potential.matrices, jobs_of(context.basis().size(), densities, results));
    return potential.energy.functional;
  });
}

/// Writes atoms x 3, and unless that is empty, 4 x points.
void differentiate_term(const BoundFunctional& bound, const Input& densities, const Output& by_atom,
                        const Output& by_point) {
  const nb::gil_scoped_release release;
  const Context& context = bound.term->context();
  host_call(context, [&] {
    const Densities spins = read_spins(context, views(densities));
    const auto [atoms, points] = by_point.size() == 0 ? std::pair(bound.term->gradient(spins), Matrix())
                                                      : bound.term->gradient_and_grid(spins);
    MatrixView(by_atom.data(), 3, atoms.rows()) = atoms.transpose();
    MatrixView(by_point.data(), points.rows(), points.cols()) = points;
  });
}

/// The points come atom by atom, in these numbers.
auto becke_cells(const Input& centres, const Input& shifts, const Input& points,
                 const std::vector<int>& counts, int threads) {
  return to_array([&] {
    const ThreadScope scope(threads);
    const Index atoms = count_of(counts);
    std::vector<int> owners;
    for (int a = 0; a < atoms; ++a) owners.insert(owners.end(), counts[a], a);
    const Partition partition(ConstMatrixView(centres.data(), 3, atoms).transpose(),
                              ConstMatrixView(shifts.data(), atoms, atoms).transpose());
    const Array cells = partition.cells(ConstMatrixView(points.data(), 3, count_of(owners)), owners);
    return std::vector(cells.begin(), cells.end());
  });
}

}  // namespace

Functional functional_of(const std::vector<double>& numbers, int kind, const PointCallback& callback,
                         const std::vector<Input>& grids) {
  Functional functional{numbers.at(0), numbers.at(1), numbers.at(2), static_cast<FunctionalKind>(kind)};
  functional.grid = {entries(grids.at(0)), entries(grids.at(1))};
  functional.vv10_b = numbers.at(3);
  functional.vv10_c = numbers.at(4);
  functional.vv10_grid = {entries(grids.at(2)), entries(grids.at(3))};
  if (functional.kind != FunctionalKind::none) {
    functional.evaluate = [callback](const FunctionalPoints& at) {
      const nb::gil_scoped_acquire acquire;
      const int products = 2 * at.spins - 1;
      std::vector<Borrowed> arrays;
      for (const auto& [values, width] :
           std::initializer_list<std::pair<const double*, int>>{{at.rho, at.spins},
                                                                {at.sigma, products},
                                                                {at.tau, at.spins},
                                                                {at.exc, 1},
                                                                {at.vrho, at.spins},
                                                                {at.vsigma, products},
                                                                {at.vtau, at.spins}}) {
        if (values != nullptr)
          arrays.push_back(
              lend(values, {static_cast<std::size_t>(at.count), static_cast<std::size_t>(width)}));
      }
      callback(std::move(arrays));
    };
  }
  return functional;
}

void define_functionals(nb::module_& module) {
  module.def("becke_cells", &becke_cells);
  nb::class_<BoundFunctional>(module, "FunctionalTerm")
      .def_static(
          "semilocal",
          [](const BoundFit& bound, const Input& points, const Input& weights, int spins, int ingredients,
             OfFields::Callback callback) {
            return make_term(
                bound, std::make_shared<OfFields>(static_cast<Ingredients>(ingredients), std::move(callback)),
                points, weights, spins);
          })
      .def_static("vv10",
                  [](const BoundFit& bound, const Input& points, const Input& weights, double b, double c,
                     double share) {
                    return make_term(bound, std::make_shared<Vv10>(b, c, share, bound.core->context().team()),
                                     points, weights, 1);
                  })
      .def("evaluate", &evaluate_term)
      .def("differentiate", &differentiate_term);
}

}  // namespace orthofit
