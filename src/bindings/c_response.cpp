// The C interface: what follows an SCF.
#include "bindings/c_handles.hpp"

using namespace orthofit_c;

namespace {

orthofit::Change change_of(int change) {
  if (change < ORTHOFIT_ALONE || change > ORTHOFIT_OPPOSITE_SPINS)
    throw InputError(fmt::format("change: {} is unknown", change));
  return static_cast<orthofit::Change>(change);
}

/// One for each spin that has densities of its own.
template <class Number>
auto batches_of(int n, int change, int count, const int* ranks, std::array<const double*, 3> factors,
                int parity) {
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-reinterpret-cast): a complex number is an array of its parts
  const auto numbers = [&](int k) { return reinterpret_cast<const Number*>(factors.at(k)); };
  if (count < 0) throw InputError("count: a negative number of densities");
  std::vector<orthofit::FactorsOf<Number>> batches;
  int64_t done = 0;
  for (const int rank : array(ranks, change_of(change) == orthofit::Change::each_spin ? 2 : 1, "ranks")) {
    if (rank < 0 || rank > n) throw InputError(fmt::format("ranks: expected 0 to {}, found {}", n, rank));
    const int64_t end = done + static_cast<int64_t>(n) * rank;
    batches.push_back({count,
                       array(numbers(0), end, "base").subspan(done),
                       array(numbers(1), count * end, "left").subspan(count * done),
                       {},
                       parity});
    if (factors[2] != nullptr)
      batches.back().right = array(numbers(2), count * end, "right").subspan(count * done);
    done = end;
  }
  return batches;
}

}  // namespace

orthofit_error* orthofit_response_new(const orthofit_fit* fit, const orthofit_functional* functional, int n,
                                      int spins, const int* counts, const double* orbitals, int with_coulomb,
                                      orthofit_response** response) {
  return shared(fit, [&] {
    *required(response, "response") = nullptr;
    const orthofit::CoulombFit& own = sized(fit, n);
    const auto ground =
        spins == 0 ? std::vector<orthofit::OrbitalView>() : orbital_views(n, spins, counts, orbitals);
    int64_t entries = 0;
    for (const orthofit::OrbitalView& view : ground) entries += view.rows * view.columns;
    *response = new orthofit_response{
        {own, required(functional, "functional")->functional, ground, with_coulomb != 0},
        n,
        fit->atoms,
        entries,
        fit->team};
  });
}

void orthofit_response_free(orthofit_response* response) { delete response; }

orthofit_error* orthofit_response_apply(orthofit_response* response, int n, int change, int count,
                                        const int* ranks, const double* base, const double* left,
                                        const double* right, int parity, int flags, double* results) {
  return shared(response, [&] {
    expect("n", n, required(response, "response")->n);
    expect_flags(flags, ORTHOFIT_COARSE | ORTHOFIT_COMPLEX);
    const auto accuracy =
        (flags & ORTHOFIT_COARSE) != 0 ? orthofit::Accuracy::coarse : orthofit::Accuracy::fine;
    const int64_t entries = static_cast<int64_t>(n) * n * count * (change == ORTHOFIT_EACH_SPIN ? 2 : 1);
    if ((flags & ORTHOFIT_COMPLEX) == 0) {
      const auto batches = batches_of<double>(n, change, count, ranks, {base, left, right}, parity);
      return response->response.apply(batches, change_of(change), accuracy,
                                      array(results, entries, "results"));
    }
    const auto batches =
        batches_of<std::complex<double>>(n, change, count, ranks, {base, left, right}, parity);
    // NOLINTNEXTLINE(cppcoreguidelines-pro-type-reinterpret-cast): as above
    auto* place = reinterpret_cast<std::complex<double>*>(results);
    response->response.apply_complex(batches, change_of(change), accuracy, array(place, entries, "results"));
  });
}

orthofit_error* orthofit_response_error(const orthofit_response* response, int n, int change, int count,
                                        const int* ranks, const double* base, const double* left,
                                        const double* right, int parity, double* estimate) {
  return shared(response, [&] {
    expect("n", n, required(response, "response")->n);
    required(estimate, "estimate");
    *estimate = response->response.error(
        batches_of<double>(n, change, count, ranks, {base, left, right}, parity), change_of(change));
  });
}

orthofit_error* orthofit_response_curvature(const orthofit_response* response, int atoms, double* second,
                                            double* first) {
  return shared(response, [&] {
    expect("atoms", atoms, required(response, "response")->atoms);
    const int64_t coordinates = int64_t{3} * atoms;
    response->response.curvature(array(second, coordinates * coordinates, "second"),
                                 array(first, coordinates * response->coefficients, "first"));
  });
}

orthofit_error* orthofit_pair_tensor_new(const orthofit_fit* fit, int n, int lefts, const double* left,
                                         int rights, const double* right, orthofit_pair_tensor** tensor,
                                         int64_t* size) {
  return shared(fit, [&] {
    *required(tensor, "tensor") = nullptr;
    required(size, "size");
    *tensor = new orthofit_pair_tensor{{sized(fit, n), {left, n, lefts}, {right, n, rights}}, fit->team};
    *size = (*tensor)->tensor.size();
  });
}

void orthofit_pair_tensor_free(orthofit_pair_tensor* tensor) { delete tensor; }

orthofit_error* orthofit_pair_tensor_block(const orthofit_pair_tensor* tensor, int n, int lefts,
                                           const double* left, int rights, const double* right, int64_t size,
                                           double* block) {
  return shared(tensor, [&] {
    expect("size", size, required(tensor, "tensor")->tensor.size());
    tensor->tensor.block({left, n, lefts}, {right, n, rights}, array(block, size * lefts * rights, "block"));
  });
}
