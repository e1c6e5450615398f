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

/// Some points in the variables of Libxc, which takes a closed shell's total density, twice that of its one
/// channel.
struct LibxcPoints {
  LibxcPoints(Ingredients ingredients, const Sample& sample, const Fields& fields, Index first, Index count)
      : in(ingredients, count_of(fields), count), out(in), energies(Array::Zero(count)) {
    const double spins = 2.0 / count_of(fields);
    for (int s = 0; s < count_of(fields); ++s) {
      const auto field = fields[s].middleRows(first, count);
      in.rho.row(s) =
          (sample.weights.segment(first, count) != 0).select(spins * field.col(0).cwiseMax(0), 0.0);
      if (ingredients == with_tau) in.tau.row(s) = spins * field.col(4).cwiseMax(0);
      if (ingredients == density_only) continue;
      gradients.emplace_back(spins * field.middleCols(1, 3));
      for (int t = 0; t <= s; ++t)
        in.sigma.row(s + t) = gradients[s].cwiseProduct(gradients[t]).rowwise().sum();
    }
    for (Index i = 0; i < count; ++i) {
      if (in.rho.col(i).sum() < density_threshold) in.rho.col(i).setZero();
    }
  }

  [[nodiscard]] FunctionalPoints arrays() {
    return {energies.size(), static_cast<int>(in.rho.rows()),
            in.rho.data(),   in.sigma.data(),
            in.tau.data(),   energies.data(),
            out.rho.data(),  out.sigma.data(),
            out.tau.data()};
  }

  Variables in;
  Variables out;
  Array energies;
  Matrices gradients;
};

/// Of at most seven variables of Libxc, or ten ingredients.
using PointMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, 10, 10>;

/// The second derivatives at one point, by rho, sigma and tau in that order, from those of Libxc.
PointMatrix curvature_at(const std::array<Matrix, 6>& parts, const std::array<Index, 3>& sizes, Index point) {
  constexpr std::array<std::array<int, 2>, 6> kinds{{{0, 0}, {0, 1}, {1, 1}, {0, 2}, {1, 2}, {2, 2}}};
  const std::array starts{Index{0}, sizes[0], sizes[0] + sizes[1]};
  PointMatrix all(starts[2] + sizes[2], starts[2] + sizes[2]);
  for (int k = 0; const auto [a, b] : kinds) {
    for (Index i = 0, entry = 0; i < sizes.at(a); ++i) {
      for (Index j = a == b ? i : 0; j < sizes.at(b); ++j)
        all(starts.at(a) + i, starts.at(b) + j) = all(starts.at(b) + j, starts.at(a) + i) =
            parts.at(k)(entry++, point);
    }
    ++k;
  }
  return all;
}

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
  const auto w = sample.weights.segment(first, count).matrix();
  LibxcPoints at(ingredients_, sample, fields, first, count);
  evaluate_(at.arrays());
  const Variables& in = at.in;
  Variables& out = at.out;
  const Matrices& gradients = at.gradients;
  // A host's formula may divide by a density of zero.
  for (Index i = 0; i < count; ++i) {
    const double total = in.rho.col(i).sum();
    energies[i] = total == 0 ? 0 : w[i] * total * at.energies[i];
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

Matrix Semilocal::kernel(const Sample& sample, const Fields& fields) const {
  if (!kernel_) return differenced_kernel(sample, fields);
  const Index channels = count_of(fields);
  const Index count = sample.weights.size();
  LibxcPoints at(ingredients_, sample, fields, 0, count);
  evaluate_(at.arrays());
  const std::array sizes{channels, ingredients_ > density_only ? 2 * channels - 1 : 0,
                         ingredients_ == with_tau ? channels : 0};
  const auto half = [](Index size) { return size * (size + 1) / 2; };
  std::array<Matrix, 6> parts;
  for (int k = 0; const Index rows : {half(sizes[0]), sizes[0] * sizes[1], half(sizes[1]),
                                      sizes[0] * sizes[2], sizes[1] * sizes[2], half(sizes[2])})
    parts.at(k++).setZero(rows, count);
  kernel_(at.arrays(), {parts[0].data(), parts[1].data(), parts[2].data(), parts[3].data(), parts[4].data(),
                        parts[5].data()});

  const Index m = channels * ingredients_;
  Matrix result = Matrix::Zero(count, m * m);
  PointMatrix chain = PointMatrix::Zero(sizes[0] + sizes[1] + sizes[2], m);
  for (Index i = 0; i < count; ++i) {
    if (at.in.rho.col(i).sum() == 0) continue;
    PointMatrix own = PointMatrix::Zero(m, m);
    for (Index s = 0; s < channels; ++s) {
      chain(s, s * ingredients_) = 1;
      if (ingredients_ == with_tau) chain(sizes[0] + sizes[1] + s, s * ingredients_ + 4) = 1;
      for (Index t = 0; ingredients_ > density_only && t < channels; ++t) {
        const double factor = s == t ? 2 : 1;
        chain.block<1, 3>(channels + s + t, s * ingredients_ + 1) = factor * at.gradients[t].row(i);
        own.block<3, 3>(s * ingredients_ + 1, t * ingredients_ + 1)
            .diagonal()
            .setConstant(factor * at.out.sigma(s + t, i));
      }
    }
    own += chain.transpose().lazyProduct(PointMatrix(curvature_at(parts, sizes, i).lazyProduct(chain)));
    result.row(i) = 2.0 / static_cast<double>(channels) * sample.weights[i] * own.reshaped();
  }
  return result;
}

// Each step is a share of the variable's own scale, which for the gradient is never below that of rho^(4/3).
Matrix Semilocal::differenced_kernel(const Sample& sample, const Fields& fields) const {
  constexpr double step_share = 3e-5;
  const Index m = count_of(fields) * ingredients_;
  Matrix result(sample.weights.size(), m * m);
  for (Index b = 0; b < m; ++b) {
    const Matrix& field = fields[b / ingredients_];
    const Index part = b % ingredients_;
    Array step = step_share * field.col(part).array().abs();
    if (part > 0 && part < 4)
      step = step_share *
             (field.middleCols(1, 3).rowwise().norm().array() + field.col(0).array().abs().pow(4.0 / 3));
    std::array ends{fields, fields};
    for (const int end : {0, 1}) {
      ends.at(end)[b / ingredients_].col(part).array() += (end == 0 ? 1 : -1) * step;
      static_cast<void>(evaluate(sample, ends.at(end)));
    }
    const Vector inverse =
        (step > 0 && field.col(0).array() > 10 * density_threshold).select(0.5 / step, 0.0);
    for (int s = 0; s < count_of(fields); ++s)
      result.middleCols(m * b + s * ingredients_, ingredients_) =
          inverse.asDiagonal() * (ends[0][s] - ends[1][s]);
  }
  return result;
}

}  // namespace orthofit::inline functional
