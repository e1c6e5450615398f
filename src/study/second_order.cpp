#include "study/second_order.hpp"

#include "integrals/libint.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline study {
namespace {

constexpr double negligible_quartet = 1e-13;

/// Takes the integrals of the shell pairs to those of orbitals. Each quartet is made once, so the whole is
/// the result plus its transpose.
class PairTransform {
 public:
  PairTransform(const Basis& basis, const SplitOrbitals& orbitals)
      : basis_(basis), orbitals_(orbitals), pairs_(basis), offsets_{0} {
    for (const ShellPair& pair : pairs_.list())
      offsets_.push_back(offsets_.back() +
                         Index{basis.shells()[pair.first].size()} * basis.shells()[pair.second].size());
  }

  [[nodiscard]] Index products() const { return offsets_.back(); }

  /// (mu nu|jb), products x the pairs of the ranges.
  [[nodiscard]] Matrix first_half(std::span<const PairRange> ranges) const {
    const Index n = basis_.size();
    Matrix half(products(), ranges.back().first + ranges.back().pairs - ranges.front().first);
    std::vector<std::optional<QuartetEngine>> engines(thread_count());
    auto scratch = per_thread<Scratch>();
    parallel_for(pairs_.list().size(), [&](int index, int thread) {
      const int bra = count_of(pairs_.list()) - 1 - index;
      if (!engines[thread]) engines[thread].emplace(pairs_);
      MatrixView squares = scratch[thread].matrix(n * n, size_of(bra));
      squares.setZero();
      for (int ket = 0; ket <= bra; ++ket) {
        if (pairs_.list()[bra].bound * pairs_.list()[ket].bound < negligible_quartet) break;
        const double* values = engines[thread]->compute(bra, ket, negligible_quartet);
        for (Index f = 0; values != nullptr && f < squares.cols(); ++f)
          unpack(ket, values + f * size_of(ket), ket == bra ? 0.5 : 1, squares.col(f).data());
      }
      for (Index f = 0; f < squares.cols(); ++f)
        half.row(offsets_[bra] + f) = transform(squares.col(f).data(), ranges);
    });
    return half;
  }

  void second_half(const Matrix& half, Eigen::Ref<Matrix> out) const {
    const std::vector<PairRange> all = pair_ranges(orbitals_, out.rows());
    auto squares = per_thread<Matrix>(Matrix::Zero(basis_.size(), basis_.size()));
    parallel_for(half.cols(), [&](Index column, int thread) {
      for (int pair = 0; pair < count_of(pairs_.list()); ++pair)
        unpack(pair, &half(offsets_[pair], column), 1, squares[thread].data());
      out.col(column) = transform(squares[thread].data(), all);
    });
  }

 private:
  [[nodiscard]] Index size_of(int pair) const { return offsets_[pair + 1] - offsets_[pair]; }

  void unpack(int pair, const double* values, double factor, double* square) const {
    const Index n = basis_.size();
    const auto [a, b, bound] = pairs_.list()[pair];
    for (Index mu = basis_.offset(a); mu < basis_.offset(a + 1); ++mu) {
      for (Index nu = basis_.offset(b); nu < basis_.offset(b + 1); ++nu)
        square[mu * n + nu] = square[nu * n + mu] = factor * *values++;
    }
  }

  [[nodiscard]] Vector transform(const double* square, std::span<const PairRange> ranges) const {
    Vector result(ranges.back().first + ranges.back().pairs - ranges.front().first);
    for (const PairRange& range : ranges) {
      const ChannelOrbitals& own = orbitals_[range.channel];
      const Matrix half = ConstMatrixView(square, basis_.size(), basis_.size()) *
                          own.occupied.middleCols(range.orbital, range.orbitals);
      MatrixView(&result[range.first - ranges.front().first], own.empty.cols(), range.orbitals).noalias() =
          own.empty.transpose() * half;
    }
    return result;
  }

  const Basis& basis_;
  const SplitOrbitals& orbitals_;
  ShellPairs pairs_;
  std::vector<Index> offsets_;
};

}  // namespace

SplitOrbitals split_orbitals(const CalculationResult& scf) {
  SplitOrbitals orbitals;
  for (int spin = 0; spin < scf.occupation.channels(); ++spin) {
    const Matrix& all = scf.orbitals[scf.occupation.manifold_of(spin)];
    const Vector& energies = scf.orbital_energies[scf.occupation.manifold_of(spin)];
    const Index occupied = scf.occupation.electrons.at(spin);
    orbitals.push_back(split_channel(all, energies, occupied));
  }
  return orbitals;
}

std::string second_order_obstacle(const CalculationResult& scf) {
  if (scf.occupation.reference == Reference::restricted_open)
    return "MP2 needs a closed shell or unrestricted orbitals";
  if ((pair_gaps(split_orbitals(scf)).array() <= 0).any())
    return "MP2 needs every empty orbital to lie above the occupied ones";
  return "";
}

Matrix exact_pair_integrals(const Basis& basis, const SplitOrbitals& orbitals, const Budget& budget) {
  const Index pairs = pair_gaps(orbitals).size();
  const double n = basis.size();
  const double widest = std::ranges::max(basis.shells(), {}, &Shell::size).size();
  const double fixed = 8.0 * static_cast<double>(pairs * pairs) + ShellPairs::bytes_needed(basis) +
                       thread_count() * (ShellPairs::bytes_per_thread(basis) + 8 * std::pow(widest * n, 2));
  const double per_pair = 4 * n * (n + widest);
  const double most = std::max(std::min((budget.room() - fixed) / per_pair, static_cast<double>(pairs)), n);
  const Budget::Claim working = budget.borrow(fixed + most * per_pair, "MP2 with exact integrals");
  const PairTransform transform(basis, orbitals);
  const std::vector<PairRange> ranges = pair_ranges(orbitals, static_cast<Index>(most));
  Matrix integrals(pairs, pairs);
  // Both channels share a pass if they fit.
  const std::size_t step = most >= static_cast<double>(pairs) ? ranges.size() : 1;
  for (std::size_t k = 0; k < ranges.size(); k += step) {
    const Matrix half = transform.first_half(std::span(ranges).subspan(k, step));
    transform.second_half(half, integrals.middleCols(ranges[k].first, half.cols()));
  }
  for (Index j = 0; j < pairs; ++j) {
    for (Index i = j; i < pairs; ++i) integrals(j, i) = integrals(i, j) += integrals(j, i);
  }
  return integrals;
}

double second_order_from_integrals(const SplitOrbitals& orbitals, const Matrix& integrals) {
  return sum_second_order(orbitals, [&](const PairRange& i, const PairRange& j) -> Matrix {
    return integrals.block(i.first, j.first, i.pairs, j.pairs);
  });
}

double second_order_from_tensor(const SplitOrbitals& orbitals, const Matrix& tensor) {
  return sum_second_order(orbitals, [&](const PairRange& i, const PairRange& j) -> Matrix {
    return tensor.middleRows(i.first, i.pairs) * tensor.middleRows(j.first, j.pairs).transpose();
  });
}

}  // namespace orthofit::inline study
