#include "fit/axial/coulomb.hpp"

#include "special/harmonics.hpp"
#include "support/parallel.hpp"
#include "support/products.hpp"

namespace orthofit {
namespace {

constexpr Index chunk = 96;

/// The products of the plane functions of m1 >= m2, as they feed the cosine or the sine of one order.
struct Term {
  int m1;
  int m2;
  int order;
  bool sine;

  /// Calls body(t1, t2, coupling) for the blocks of a matrix in the frame that take part.
  template <class Body>
  void for_each_block(const Body& body) const {
    for (int t1 = -m1; t1 <= m1; t1 += std::max(2 * m1, 1)) {
      for (int t2 = -m2; t2 <= m2; t2 += std::max(2 * m2, 1)) {
        const double coupling = azimuthal_coupling(t1, t2, sine ? -order : order);
        if (coupling != 0) body(t1, t2, coupling);
      }
    }
  }
};

std::vector<Term> all_terms(int max_m, const std::vector<Channel>& channels) {
  std::vector<Term> terms;
  for (int m1 = 0; m1 <= max_m; ++m1) {
    for (int m2 = 0; m2 <= m1; ++m2) {
      for (int order = m1 - m2; order <= m1 + m2; order += std::max(2 * m2, 1)) {
        if (channels[order].size() == 0) continue;
        terms.push_back({m1, m2, order, false});
        if (order > 0) terms.push_back({m1, m2, order, true});
      }
    }
  }
  return terms;
}

}  // namespace

AxialCoefficients project_density(const BlockLayout& layout, const PlaneTable& table,
                                  const std::vector<Channel>& channels, const Matrix& density,
                                  double negligible) {
  const Index points = table.front().cols();
  std::vector<std::pair<Term, Matrix>> terms;
  std::vector<Matrix> planes(channels.size());
  for (const Term& term : all_terms(layout.max_m(), channels)) {
    Matrix weights = Matrix::Zero(layout.size(term.m2), layout.size(term.m1));
    term.for_each_block([&](int t1, int t2, double coupling) {
      weights += coupling * layout.block(density, t2, t1);
      if (term.m1 != term.m2) weights += coupling * layout.block(density, t1, t2).transpose();
    });
    if (max_abs(weights) <= negligible) continue;
    if (planes[term.order].size() == 0) planes[term.order] = Matrix::Zero(kernel_width, points);
    terms.emplace_back(term, std::move(weights));
  }

  auto scratch = per_thread<Scratch>();
  parallel_for((points + chunk - 1) / chunk, [&](Index index, int thread) {
    const Index first = index * chunk;
    const Index count = std::min(chunk, points - first);
    for (const auto& [term, weights] : terms) {
      MatrixView half = scratch[thread].matrix(weights.rows(), count);
      multiply(weights, table[term.m1].middleCols(first, count), half);
      Eigen::Matrix<double, 1, chunk> values = Eigen::Matrix<double, 1, chunk>::Zero();
      add_column_dots(half.rows(), count, half.data(), &table[term.m2](0, first), values.data());
      planes[term.order].row(term.sine ? 1 : 0).segment(first, count) += values.head(count);
    }
  });

  AxialCoefficients coefficients(channels.size());
  parallel_for(channels.size(), [&](int order, int) {
    if (planes[order].size() > 0) coefficients[order] = channels[order].project(planes[order]);
  });
  return coefficients;
}

Matrix potential_matrix(const BlockLayout& layout, const PlaneTable& table, const AxialGrid& grid,
                        const std::vector<Channel>& channels, const AxialCoefficients& coefficients) {
  std::vector<Matrix> potentials(channels.size());  // points x (cosine, sine), weighted
  parallel_for(channels.size(), [&](int order, int) {
    if (coefficients[order].size() == 0) return;
    potentials[order] = grid.weights().matrix().asDiagonal() *
                        channels[order].synthesize(coefficients[order]).topRows(2).transpose();
  });

  std::vector<Term> terms = all_terms(layout.max_m(), channels);
  std::erase_if(terms, [&](const Term& term) {
    return coefficients[term.order].size() == 0 || coefficients[term.order].row(term.sine ? 1 : 0).isZero(0);
  });
  std::vector<Matrix> zeros;
  zeros.reserve(terms.size());
  for (const Term& term : terms) zeros.emplace_back(Matrix::Zero(layout.size(term.m2), layout.size(term.m1)));
  auto sums = per_thread(zeros);
  auto scratch = per_thread<Scratch>();
  parallel_for((grid.size() + chunk - 1) / chunk, [&](Index index, int thread) {
    const Index first = index * chunk;
    const Index count = std::min(chunk, grid.size() - first);
    for (int k = 0; k < count_of(terms); ++k) {
      const Term& term = terms[k];
      MatrixView scaled = scratch[thread].matrix(layout.size(term.m2), count);
      scale_columns(scaled.rows(), count, &table[term.m2](0, first),
                    &potentials[term.order](first, term.sine ? 1 : 0), scaled.data());
      multiply(scaled, table[term.m1].middleCols(first, count).transpose(), sums[thread][k], Store::add);
    }
  });

  Matrix half = Matrix::Zero(layout.total(), layout.total());
  for (int k = 0; k < count_of(terms); ++k) {
    terms[k].for_each_block([&](int t1, int t2, double coupling) {
      for (const auto& part : sums)
        layout.block(half, t2, t1) += (terms[k].m1 == terms[k].m2 ? 0.5 : 1.0) * coupling * part[k];
    });
  }
  return half + half.transpose();
}

}  // namespace orthofit
