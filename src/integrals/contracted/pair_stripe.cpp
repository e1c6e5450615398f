#include "integrals/contracted/pair_stripe.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "integrals/pairs/screening.hpp"
#include "orbitals/point_kernels.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline contracted {

template <class T>
struct PairStripe<T>::Product {
  std::array<double, 4> key;  ///< P, and a measure of p that counts as a length.
  double exponent;
  double weight;
  const Point* first;
  const Point* second;
  int first_l;
  int second_l;
  int slot;
  int pair;
};

namespace {

/// A stripe ends once it may hold this many pairs of monomials, which bounds the working memory.
constexpr Index stripe_entries = 600'000;

/// Bohr for each e-fold of the exponent. A batch works every rung that its widest pair overlaps.
constexpr double exponent_length = 1.5;

/// Splits across the widest extent until each part fills a batch.
template <class Product>
void sort_into_batches(std::span<const Product*> products, std::size_t lanes) {
  const std::size_t pieces = (products.size() + lanes - 1) / lanes;
  if (pieces <= 1) return;
  Eigen::Array4d low = Eigen::Array4d::Map(products[0]->key.data());
  Eigen::Array4d high = low;
  for (const Product* product : products) {
    low = low.min(Eigen::Array4d::Map(product->key.data()));
    high = high.max(Eigen::Array4d::Map(product->key.data()));
  }
  Index axis = 0;
  (high - low).maxCoeff(&axis);
  const std::size_t left = pieces / 2 * lanes;
  std::nth_element(products.begin(), products.begin() + left, products.end(),
                   [axis](const Product* a, const Product* b) { return a->key[axis] < b->key[axis]; });
  sort_into_batches(products.first(left), lanes);
  sort_into_batches(products.subspan(left), lanes);
}

struct Workspace {
  Scratch functions;
  Scratch half;
  Scratch monomials;
};

std::vector<AtomPair> near_pairs(const std::vector<AtomPrimitives>& atoms, double threshold) {
  std::vector<double> widest;
  for (const AtomPrimitives& atom : atoms) {
    widest.push_back(1e10);
    for (const Primitive& primitive : atom.primitives)
      widest.back() = std::min(widest.back(), primitive.exponent);
  }
  const PairScreen screen(threshold);
  std::vector<AtomPair> pairs;
  for (int a = 0; a < count_of(atoms); ++a) {
    for (int b = 0; b <= a; ++b) {
      if (screen.reaches(widest[a], widest[b], (atoms[a].position - atoms[b].position).norm()))
        pairs.push_back({a, b});
    }
  }
  return pairs;
}

/// Roughly the terms of the series of a pair's products. Even the least pair costs something.
Index cost_of(const AtomPrimitives& one, const AtomPrimitives& other, double threshold) {
  const double limit = -std::log(threshold);
  const double squared = (one.position - other.position).squaredNorm();
  Index terms = 0;
  for (const Primitive& a : one.primitives) {
    for (const Primitive& b : other.primitives) {
      if (a.exponent * b.exponent * squared < limit * (a.exponent + b.exponent))
        terms += monomial_count(a.l + b.l + 1);
    }
  }
  return 1 + (&one == &other ? terms / 2 : terms);
}

}  // namespace

std::vector<std::vector<AtomPair>> make_stripes(const std::vector<AtomPrimitives>& atoms, double threshold,
                                                const Part& part) {
  const std::vector<AtomPair> pairs = near_pairs(atoms, threshold);
  std::vector<Index> costs(pairs.size());
  parallel_for(part.alone() ? 0 : pairs.size(), [&](int p, int) {
    costs[p] = cost_of(atoms[pairs[p].first], atoms[pairs[p].second], threshold);
  });
  std::vector<std::vector<AtomPair>> stripes(1);
  Index entries = 0;
  for (const int p : part.deal(costs)) {
    if (entries > stripe_entries) {
      stripes.emplace_back();
      entries = 0;
    }
    stripes.back().push_back(pairs[p]);
    entries += atoms[pairs[p].first].contraction.rows() * atoms[pairs[p].second].contraction.rows();
  }
  return stripes;
}

template <class T>
auto PairStripe<T>::products(int pair, double threshold) -> std::vector<Product> {
  const AtomPrimitives& one = (*atoms_)[pairs_[pair].first];
  const AtomPrimitives& other = (*atoms_)[pairs_[pair].second];
  const double apart = (one.position - other.position).norm();
  const PairScreen screen(threshold);
  std::vector<Product> list;
  for (const Primitive& a : one.primitives) {
    for (const Primitive& b : other.primitives) {
      if (&one == &other && &b > &a) break;
      const auto measure = screen.measure({a.l, a.exponent, a.norm * a.importance},
                                          {b.l, b.exponent, b.norm * b.importance}, apart);
      if (!measure) continue;
      const double p = a.exponent + b.exponent;
      const double share = b.exponent / p;
      const Point place = one.position + share * (other.position - one.position);
      const bool swapped = a.l < b.l;
      list.push_back({{place[0], place[1], place[2], exponent_length * std::log(p)},
                      p,
                      a.norm * b.norm * measure->charge,
                      swapped ? &other.position : &one.position,
                      swapped ? &one.position : &other.position,
                      std::max(a.l, b.l),
                      std::min(a.l, b.l),
                      count_of(list),
                      pair});
      slots_[pair].push_back({0, static_cast<std::uint16_t>(a.offset), static_cast<std::uint16_t>(b.offset),
                              0, static_cast<std::uint8_t>(cartesian_count(a.l)),
                              static_cast<std::uint8_t>(cartesian_count(b.l)), swapped});
    }
  }
  return list;
}

template <class T>
void PairStripe<T>::fill(PairBatch<T>& batch, std::span<const Product* const> products) {
  std::copy_n(products[0]->key.begin(), 3, batch.centre.begin());
  batch.widest = products[0]->exponent;
  for (int lane = 0; lane < batch_lanes<T>; ++lane) {
    const bool spare = lane >= count_of(products);
    const Product& product = *products[spare ? 0 : lane];
    batch.widest = std::min(batch.widest, product.exponent);
    batch.exponent.at[lane] = static_cast<T>(product.exponent);
    batch.weight.at[lane] = static_cast<T>(spare ? 0 : product.weight);
    for (int axis = 0; axis < 3; ++axis) {
      batch.place[axis].at[lane] = static_cast<T>(product.key[axis] - batch.centre[axis]);
      batch.from_first[axis].at[lane] = static_cast<T>(product.key[axis] - (*product.first)[axis]);
      batch.from_second[axis].at[lane] = static_cast<T>(product.key[axis] - (*product.second)[axis]);
    }
    if (spare) continue;
    Slot& slot = slots_[product.pair][product.slot];
    slot.block = batch.block;
    slot.lane = static_cast<std::uint8_t>(lane);
  }
}

template <class T>
PairStripe<T>::PairStripe(const std::vector<AtomPrimitives>& atoms, std::span<const AtomPair> pairs,
                          double threshold)
    : atoms_(&atoms), pairs_(pairs), slots_(pairs.size()) {
  std::vector<std::vector<Product>> lists(pairs.size());
  parallel_for(pairs.size(), [&](int pair, int) { lists[pair] = products(pair, threshold); });
  // By falling degree, and then by the first l.
  std::map<std::pair<int, int>, std::vector<const Product*>, std::greater<>> sorted;
  for (const auto& list : lists) {
    for (const Product& product : list)
      sorted[{product.first_l + product.second_l, product.first_l}].push_back(&product);
  }
  std::vector<std::span<const Product*>> classes;
  std::vector<int> firsts{0};
  for (auto& [key, members] : sorted) {
    classes.emplace_back(members);
    firsts.push_back(firsts.back() + (count_of(members) + batch_lanes<T> - 1) / batch_lanes<T>);
  }
  batches_.resize(firsts.back());
  for (int c = 0; c < count_of(classes); ++c) {
    for (PairBatch<T>& batch : std::span(batches_).subspan(firsts[c], firsts[c + 1] - firsts[c])) {
      batch.first_l = classes[c][0]->first_l;
      batch.second_l = classes[c][0]->second_l;
      batch.block = block_size_;
      batch.series = series_size_;
      block_size_ += cartesian_count(batch.first_l) * cartesian_count(batch.second_l);
      series_size_ += monomial_count(batch.degree());
    }
  }
  // The classes of low degree are the largest.
  parallel_for(classes.size(), [&](int index, int) {
    const int c = count_of(classes) - 1 - index;
    sort_into_batches(classes[c], batch_lanes<T>);
    for (int b = firsts[c]; b < firsts[c + 1]; ++b) {
      const auto rest = classes[c].subspan((b - firsts[c]) * batch_lanes<T>);
      fill(batches_[b], rest.first(std::min(count_of(rest), batch_lanes<T>)));
    }
  });
}

template <class T>
double PairStripe<T>::bytes() const {
  return static_cast<double>(batches_.size() * (sizeof(PairBatch<T>) + batch_lanes<T> * sizeof(Slot)));
}

template <class T>
void PairStripe<T>::import_density(const MatrixRef& density, double scale, Lanes<T>* blocks) const {
  auto workspaces = per_thread<Workspace>();
  parallel_for(pairs_.size(), [&](int pair, int thread) {
    if (slots_[pair].empty()) return;
    const AtomPrimitives& one = (*atoms_)[pairs_[pair].first];
    const AtomPrimitives& other = (*atoms_)[pairs_[pair].second];
    MatrixView functions =
        workspaces[thread].functions.matrix(count_of(one.functions), count_of(other.functions));
    for (Index j = 0; j < functions.cols(); ++j) {
      for (Index i = 0; i < functions.rows(); ++i) {
        functions(i, j) = scale * (density(one.functions[i], other.functions[j]) +
                                   density(other.functions[j], one.functions[i]));
      }
    }
    MatrixView half = workspaces[thread].half.matrix(one.contraction.rows(), functions.cols());
    MatrixView monomials = workspaces[thread].monomials.matrix(half.rows(), other.contraction.rows());
    multiply(one.contraction, functions, half);
    multiply(half, other.transposed, monomials);
    for (const Slot& slot : slots_[pair]) {
      const double factor = &one == &other && slot.row == slot.column ? 0.5 : 1;
      for_each_entry(slot, [&](int row, int column, int entry) {
        blocks[entry].at[slot.lane] = static_cast<T>(factor * monomials(row, column));
      });
    }
  });
}

template <class T>
void PairStripe<T>::export_integrals(const Lanes<T>* blocks, double scale, Matrix& matrix) const {
  auto workspaces = per_thread<Workspace>();
  parallel_for(pairs_.size(), [&](int pair, int thread) {
    if (slots_[pair].empty()) return;
    const AtomPrimitives& one = (*atoms_)[pairs_[pair].first];
    const AtomPrimitives& other = (*atoms_)[pairs_[pair].second];
    MatrixView monomials =
        workspaces[thread].monomials.matrix(one.contraction.rows(), other.contraction.rows());
    monomials.setZero();
    for (const Slot& slot : slots_[pair]) {
      for_each_entry(slot, [&](int row, int column, int entry) {
        monomials(row, column) = blocks[entry].at[slot.lane];
        if (&one == &other) monomials(column, row) = monomials(row, column);
      });
    }
    MatrixView half = workspaces[thread].half.matrix(count_of(one.functions), monomials.cols());
    MatrixView functions = workspaces[thread].functions.matrix(half.rows(), count_of(other.functions));
    multiply(one.transposed, monomials, half);
    multiply(half, other.contraction, functions);
    for (Index j = 0; j < functions.cols(); ++j) {
      for (Index i = 0; i < functions.rows(); ++i) {
        matrix(one.functions[i], other.functions[j]) = matrix(other.functions[j], one.functions[i]) =
            scale * functions(i, j);
      }
    }
  });
}

template class PairStripe<float>;
template class PairStripe<double>;

}  // namespace orthofit::inline contracted
