#include "terms/functional/semilocal.hpp"

#include "support/parallel.hpp"

namespace orthofit::inline functional {
namespace {

/// Points of a lower total density are left out. Libxc's own thresholds stay as they are: they also stand in
/// for an absent spin, so that raising them changes the energy.
constexpr double density_threshold = 1e-13;

/// Spin components (rows) by points.
struct Variables {
  Variables(Ingredients ingredients, Index channels, Index count)
      : rho(Matrix::Zero(channels, count)),
        sigma(Matrix::Zero(2 * channels - 1, ingredients > density_only ? count : 0)),
        tau(Matrix::Zero(channels, ingredients == with_tau ? count : 0)) {}

  Matrix rho;
  Matrix sigma;
  Matrix tau;
};

}  // namespace

Array Semilocal::evaluate(const Sample& sample, Fields& fields) const {
  // A host's own loop gets enough points to repay its threads, or its interpreter.
  const Index block = reach_ == concurrent ? 512 : 32768;
  Array energies(sample.weights.size());
  const Index blocks = (energies.size() + block - 1) / block;
  const auto one = [&](Index b, int) {
    evaluate_block(sample, fields, b * block,
                   energies.segment(b * block, std::min(block, energies.size() - b * block)));
  };
  if (reach_ == concurrent) parallel_for(blocks, one);
  for (Index b = 0; reach_ != concurrent && b < blocks; ++b) one(b, 0);
  return energies;
}

void Semilocal::evaluate_block(const Sample& sample, Fields& fields, Index first,
                               Eigen::Ref<Array> energies) const {
  const int channels = count_of(fields);
  const Index count = energies.size();
  // Libxc takes a closed shell's total density, twice that of its one channel.
  const double spins = 2.0 / channels;
  const auto w = sample.weights.segment(first, count).matrix();
  Matrices gradients;
  Variables in(ingredients_, channels, count);
  for (int s = 0; s < channels; ++s) {
    const auto field = fields[s].middleRows(first, count);
    in.rho.row(s) = (w.array() != 0).select(spins * field.col(0).cwiseMax(0), 0.0);
    if (ingredients_ == with_tau) in.tau.row(s) = spins * field.col(4).cwiseMax(0);
    if (ingredients_ == density_only) continue;
    gradients.emplace_back(spins * field.middleCols(1, 3));
    for (int t = 0; t <= s; ++t)
      in.sigma.row(s + t) = gradients[s].cwiseProduct(gradients[t]).rowwise().sum();
  }
  for (Index i = 0; i < count; ++i) {
    if (in.rho.col(i).sum() < density_threshold) in.rho.col(i).setZero();
  }

  Variables out(ingredients_, channels, count);
  energies.setZero();
  evaluate_({count, channels, in.rho.data(), in.sigma.data(), in.tau.data(), energies.data(), out.rho.data(),
             out.sigma.data(), out.tau.data()});
  // A host's formula may divide by a density of zero.
  for (Index i = 0; i < count; ++i) {
    const double total = in.rho.col(i).sum();
    energies[i] = total == 0 ? 0 : w[i] * total * energies[i];
    for (Matrix* part : {&out.rho, &out.sigma, &out.tau}) {
      if (total == 0 && part->cols() > 0) part->col(i).setZero();
    }
  }

  for (int s = 0; s < channels; ++s) {
    auto potential = fields[s].middleRows(first, count);
    const auto weighted = [&](const Matrix& values, int row) {
      return w.cwiseProduct(values.row(row).transpose());
    };
    potential.col(0) = weighted(out.rho, s);
    if (ingredients_ == with_tau) potential.col(4) = weighted(out.tau, s);
    if (ingredients_ == density_only) continue;
    potential.middleCols(1, 3) = (2 * weighted(out.sigma, 2 * s)).asDiagonal() * gradients[s];
    if (channels == 2) potential.middleCols(1, 3) += weighted(out.sigma, 1).asDiagonal() * gradients[1 - s];
  }
}

}  // namespace orthofit::inline functional
