#include "ladders/local_fit.hpp"

#include <mutex>
#include <numeric>

#include "grid/partition.hpp"
#include "integrals/tensor/kernels.hpp"
#include "ladders/localization.hpp"
#include "ladders/selection.hpp"
#include "orbitals/shell.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline ladders {
namespace {

/// The bytes that the (P|mu i) of one domain may take. More would save few integrals.
constexpr double ample_half = 2e8;
/// The highest l of a fringe ladder: for hydrogen and helium, the second period, and the rest.
constexpr std::array fringe_degrees{1, 2, 3};
/// A product with less than this share of the threshold in its energy is left unfitted.
constexpr double unfitted_share = 1e-3;
/// Combinations of functions with a smaller norm drop out of a confined orbital.
constexpr double overlap_damping = 1e-9;
/// The integrals of a row with one derivative of a Gaussian take as long as this many operations of a matrix
/// product.
constexpr double derivative_cost = 200;
/// The metric is applied to this many columns at a time.
constexpr Index chunk_width = 384;

std::vector<Shell> shells_of_grade(const Context& context, int grade, Cover cover) {
  std::vector<Shell> shells = exchange_ladders(context.basis(), context.atoms(),
                                               std::vector(context.atom_count(), std::max(grade, 0)),
                                               {cover.diffuse, cover.empty && grade > 0})
                                  .shells();
  std::erase_if(shells, [&](const Shell& shell) {
    const int period = period_of(context.basis().molecule()[shell.atom].element);
    return grade == fringe_grade && shell.l > fringe_degrees.at(std::min(period, 3) - 1);
  });
  return shells;
}

/// At most the rows of so many functions.
Index padded(Index functions) { return functions + functions / 16 + linked_width; }

/// Rows times orbitals, in one domain.
double entries_allowed(const Context& context) {
  return std::min(ample_half, context.budget().cap() / 10) / (8.0 * context.basis().size());
}

/// A selection takes about this many rows for each grade: of hydrogen or helium, and of any other atom.
Eigen::MatrixXi selected_sizes(const Molecule& molecule, int top) {
  return Eigen::MatrixXi::NullaryExpr(count_of(molecule), top - no_grade + 1, [&](Index atom, Index steps) {
    return static_cast<int>(steps) * (molecule[atom].element <= 2 ? 4 : 8);
  });
}

double bytes_of(const FittedDensities& fit) {
  double bytes = 0;
  for (const auto& patch : fit.patches) bytes += 4 * static_cast<double>(patch.coefficients.size());
  return bytes;
}

/// Leaves each product to the patch in which it has the larger energy.
void keep_best(FittedDensities::Patch& patch, const Matrix& energies) {
  std::vector<std::array<int, 2>> products;
  std::vector<int> columns;
  for (int k = 0; k < count_of(patch.products); ++k) {
    const auto [i, j] = patch.products[k];
    if (energies(i, j) < energies(j, i) || (energies(i, j) == energies(j, i) && i > j)) continue;
    products.push_back({i, j});
    columns.push_back(k);
  }
  patch.products = std::move(products);
  patch.coefficients = MatrixOf<float>(patch.coefficients(Eigen::indexing::all, columns));
}

/// The best fits of the orbitals by the functions that are marked with a positive number.
Matrix confined(const Matrix& overlap, const Matrix& orbitals, const Vector& marks) {
  std::vector<int> kept;
  for (int f = 0; f < marks.size(); ++f) {
    if (marks[f] > 0) kept.push_back(f);
  }
  Matrix factor = overlap(kept, kept);
  factor.diagonal().array() += overlap_damping;
  if (!kept.empty() && !invert_cholesky_factor(factor)) throw Error("the overlap matrix is not positive");
  const Matrix projections = Matrix(overlap * orbitals)(kept, Eigen::indexing::all);
  Matrix result = Matrix::Zero(orbitals.rows(), orbitals.cols());
  result(kept, Eigen::indexing::all) = Matrix(factor.transpose() * (factor * projections));
  return result;
}

template <class Body>
void for_each_chunk(Eigen::Ref<Matrix> columns, const Body& body) {
  parallel_for((columns.cols() + chunk_width - 1) / chunk_width, [&](Index chunk, int) {
    const Index first = chunk * chunk_width;
    body(first, columns.middleCols(first, std::min(chunk_width, columns.cols() - first)));
  });
}

}  // namespace

/// The integrals (P|mu i) of one domain.
struct LocalFit::Half {
  /// Rows and orbitals x functions.
  [[nodiscard]] MatrixView stacked() { return {values.data(), values.rows() * count, values.cols() / count}; }

  /// Adds the K of its orbitals to the lower triangle. The integrals are lost.
  void add_exchange(Matrix& sum, std::mutex& mutex) {
    for_each_chunk(values, [&](Index, auto columns) { metric.whiten(columns); });
    Matrix own = Matrix::Zero(count_of(functions), count_of(functions));
    if (own.size() > 0) own.selfadjointView<Eigen::Lower>().rankUpdate(stacked().transpose());
    const std::lock_guard lock(mutex);
    sum(functions, functions) += own;
  }

  const AuxiliaryRows& rows;
  const LadderFit::Metric& metric;
  const std::vector<int>& functions;
  Index count;
  MatrixView values;
};

LocalFit::LocalFit(Context context, std::shared_ptr<const OrbitalPairs> pairs, LocalSpace space,
                   const Matrix& orbitals)
    : context_(std::move(context)),
      pairs_(std::move(pairs)),
      space_(std::move(space)),
      amplitudes_(orbitals.cwiseAbs()) {
  Matrix charges = populations(context_, orbitals);
  context_.team().agree(charges);
  meetings_ = (charges.transpose() * charges).cwiseSqrt();
  if (space_.confining > 0) {
    const Basis& basis = context_.basis();
    for (int s = 0; s < count_of(basis.shells()); ++s) {
      amplitudes_.middleRows(basis.offset(s), basis.shells()[s].size()).rowwise() =
          (charges.row(basis.shells()[s].atom).array() > space_.confining).cast<double>().matrix();
    }
  }
  const auto functions = static_cast<double>(orbitals.rows());
  const DomainCosts costs{space_.candidates
                              ? selected_sizes(context_.basis().molecule(), std::ranges::max(space_.grades))
                              : make_ladders(),
                          functions, entries_allowed(context_)};
  domains_ = join_domains(grades_of(charges, space_.grades, space_.full), costs);
  std::vector<Index> sizes;
  Fingerprint division;
  for (FitDomain& domain : domains_) {
    for (int s = 0; s < count_of(grades_); ++s) {
      if (grades_[s] == domain.grades[ladders_->shells()[s].atom]) domain.shells.push_back(s);
    }
    Index size = 0;
    for (int a = 0; a < context_.atom_count(); ++a) size += costs.sizes(a, domain.grades[a] - no_grade);
    size = padded(size);
    largest_ = std::max(largest_, size);
    most_entries_ = std::max(most_entries_, size * count_of(domain.orbitals));
    sizes.push_back(size);
    division.add(domain.orbitals, domain.grades);
  }
  context_.team().note(division);
  own_ = context_.team().deal(work_of(sizes));
  if (space_.candidates) select_spaces(charges);
}

std::vector<Index> LocalFit::work_of(const std::vector<Index>& sizes) const {
  const Team& team = context_.team();
  if (team.alone()) return sizes;
  std::vector<double> work(domains_.size());
  parallel_for(domains_.size(), [&](int d, int) {
    if (!team.owns(d)) return;
    const NearPairs near = pairs_of(domains_[d], Action::whole);
    const auto size = static_cast<double>(sizes[d]);
    const double functions = count_of(near.functions());
    work[d] = size * (size * size / 3 + derivative_cost * static_cast<double>(near.derivatives()) +
                      functions * count_of(domains_[d].orbitals) * (size + functions));
  });
  team.sum(work);
  return {work.begin(), work.end()};
}

Eigen::MatrixXi LocalFit::make_ladders() {
  const int top = std::ranges::max(space_.grades);
  Eigen::MatrixXi sizes = Eigen::MatrixXi::Zero(context_.atom_count(), top - no_grade + 1);
  std::vector<Shell> shells;
  for (int grade = fringe_grade; grade <= top; ++grade) {
    for (Shell& shell : shells_of_grade(context_, grade, space_.cover)) {
      if (grade > space_.grades[shell.atom]) continue;
      sizes(shell.atom, grade - no_grade) += shell.size();
      shells.push_back(std::move(shell));
      grades_.push_back(grade);
    }
  }
  ladders_ = generated_basis(context_.basis().molecule(), std::move(shells));
  return sizes;
}

void LocalFit::select_spaces(const Matrix& charges) {
  ladders_ = space_.candidates->functions;
  {
    // The ranks must be refused alike, so the selections draw on the budget here, by their modelled size.
    const double each = 4 * static_cast<double>((ladders_->size() + 6 * largest_) * largest_);
    const ThreadScope scope(context_.budget().threads_for(each));
    const Budget::Claim work = context_.budget().borrow(each * thread_count(), "long-range exchange");
    parallel_for(own_.size(), [&](int k, int) {
      FitDomain& domain = domains_[own_[k]];
      const Array held = charges(Eigen::indexing::all, domain.orbitals).rowwise().maxCoeff();
      const Vector thresholds = space_.candidates->least_energy / (held / space_.full).min(1).max(1e-20);
      domain.shells = select_shells(*ladders_, space_.omega, thresholds);
    });
  }
  // A domain that has come out too large takes its orbitals in turns.
  std::vector<FitDomain> turns;
  largest_ = most_entries_ = 0;
  for (const int d : own_) {
    const std::vector<int>& members = domains_[d].orbitals;
    const Index rows = space_of(domains_[d]).rows.size();
    const Index most = std::max<Index>(static_cast<Index>(entries_allowed(context_)) / rows, 1);
    const Index count = (count_of(members) + most - 1) / most;
    for (Index turn = 0; turn < count; ++turn) {
      const auto edge = [&](Index t) { return members.begin() + t * count_of(members) / count; };
      turns.push_back({{edge(turn), edge(turn + 1)}, {}, domains_[d].shells});
      most_entries_ = std::max(most_entries_, rows * count_of(turns.back().orbitals));
    }
    largest_ = std::max(largest_, rows);
  }
  domains_ = std::move(turns);
  own_.resize(domains_.size());
  std::iota(own_.begin(), own_.end(), 0);
  const Team& team = context_.team();
  for (Index* size : {&largest_, &most_entries_})
    *size = static_cast<Index>(team.most(static_cast<double>(*size)));
}

FitSpace LocalFit::space_of(const FitDomain& domain) const {
  return {rows_of(*ladders_, domain.shells, space_.omega), space_.damping};
}

Vector LocalFit::reach_of(const FitDomain& domain) const {
  return amplitudes_(Eigen::indexing::all, domain.orbitals).rowwise().maxCoeff();
}

NearPairs LocalFit::pairs_of(const FitDomain& domain, Action action) const {
  const Vector partners =
      (amplitudes_ * Matrix(meetings_(Eigen::indexing::all, domain.orbitals))).rowwise().maxCoeff();
  const double least = action == Action::none ? 0 : space_.energy_threshold / space_.matrix_threshold;
  return {*pairs_, reach_of(domain), partners.cwiseMin(1).cwiseMax(least), space_.energy_threshold};
}

// Threads take whole domains if there is room for that, and else they share each one.
template <class Body>
void LocalFit::for_each_half(const Matrix& orbitals, std::string_view work, Action action,
                             const Body& body) const {
  const Index n = orbitals.rows();
  const double each = PackedCholesky::bytes_needed(largest_) +
                      8 * static_cast<double>(most_entries_ * (n + 2 * orbitals.cols()) + n * n);
  const bool apart =
      count_of(own_) >= 2 * thread_count() && context_.budget().threads_for(each) == thread_count();
  const Budget::Claim memory = context_.budget().borrow(each * (apart ? thread_count() : 1), work);
  auto storage = per_thread<Matrix>();
  const auto one = [&](int k, int thread) {
    const FitDomain& domain = domains_[own_[k]];
    const FitSpace space = space_of(domain);
    const LadderFit::Metric metric(space, {});
    const NearPairs near = pairs_of(domain, action);
    const Index count = count_of(domain.orbitals);
    if (storage[thread].size() < space.rows.size() * count * n)
      storage[thread] = large_matrix<double>(std::max(space.rows.size() * count, most_entries_), n);
    Half half{space.rows,
              metric,
              near.functions(),
              count,
              {storage[thread].data(), space.rows.size(), count * count_of(near.functions())}};
    Matrix own = orbitals(Eigen::indexing::all, domain.orbitals);
    if (space_.confining > 0) own = confined(context_.overlap(), own, reach_of(domain));
    near.half_transform(space.rows, own.transpose(), half.values);
    body(own_[k], half);
  };
  if (apart) return parallel_for(own_.size(), one);
  for (int k = 0; k < count_of(own_); ++k) one(k, 0);
}

Matrix LocalFit::exchange(const Matrix& orbitals) const {
  Matrix sum = Matrix::Zero(orbitals.rows(), orbitals.rows());
  std::mutex mutex;
  for_each_half(orbitals, "fitted exchange", Action::whole,
                [&](int, Half& half) { half.add_exchange(sum, mutex); });
  context_.team().sum(sum);
  return sum.selfadjointView<Eigen::Lower>();
}

double LocalFit::coefficient_bytes(double least) const {
  double bytes = 0;
  for (const int d : own_) {
    Index functions = 0;
    for (const int s : domains_[d].shells) functions += ladders_->shells()[s].size();
    const Index partners =
        (meetings_(Eigen::indexing::all, domains_[d].orbitals).array().square() > least).count();
    bytes += 4 * static_cast<double>(padded(functions) * partners);
  }
  return context_.team().most(bytes);
}

PairFit LocalFit::products(const Matrix& orbitals, std::string_view work, Action action,
                           Coefficients wanted) const {
  const Index n = orbitals.rows();
  const Index count = orbitals.cols();
  const double least = unfitted_share * space_.energy_threshold;
  const bool keep = wanted == Coefficients::kept;
  Budget::Claim memory =
      context_.budget().borrow(pairs_->bytes() + (keep ? coefficient_bytes(least) : 0), work);
  Matrix energies = Matrix::Zero(count, count);  // of product (i, j) in the domain of i
  Matrix sum = Matrix::Zero(n, action == Action::whole ? n : action == Action::occupied ? count : 0);
  std::vector<FittedDensities::Patch> patches(domains_.size());
  std::mutex mutex;
  for_each_half(orbitals, work, action, [&](int d, Half& half) {
    const std::vector<int>& members = domains_[d].orbitals;
    Matrix stacked = half.stacked() * Matrix(orbitals(half.functions, Eigen::indexing::all));
    MatrixView coefficients(stacked.data(), half.rows.size(), half.count * count);
    Matrix found(half.count, count);
    for_each_chunk(coefficients, [&](Index first, auto columns) {
      found.reshaped().segment(first, columns.cols()) = half.metric.solve(columns);
    });
    std::vector<int> kept;
    for (int k = 0; k < found.size(); ++k) {
      if (found(k) < least) continue;
      energies(members[k % half.count], k / half.count) = found(k);
      if (!keep) continue;
      kept.push_back(k);
      patches[d].products.push_back({members[k % half.count], static_cast<int>(k / half.count)});
    }
    patches[d].coefficients = rounded<float>(coefficients(Eigen::indexing::all, kept));
    if (action == Action::whole) half.add_exchange(sum, mutex);
    if (action != Action::occupied) return;
    const Matrix own = half.stacked().transpose() * stacked;
    const std::lock_guard lock(mutex);
    sum(half.functions, Eigen::indexing::all) += own;
  });
  context_.team().sum(energies);
  context_.team().sum(sum);
  if (action == Action::whole) sum.triangularView<Eigen::StrictlyUpper>() = sum.transpose();
  const Matrix best = energies.cwiseMax(energies.transpose());
  for (FittedDensities::Patch& patch : patches) keep_best(patch, energies);
  PairFit fit{best.sum(), std::move(sum), {*ladders_, {}, std::move(patches)}};
  fit.lack = (best - energies).colwise().sum();
  memory.reset();
  fit.memory = context_.budget().borrow(context_.team().most(bytes_of(fit.products)), work);
  return fit;
}

void LocalFit::share(PairFit& fit, std::string_view work) const {
  const Team& team = context_.team();
  Matrix listed = Matrix::Zero(meetings_.rows(), meetings_.cols());
  for (const FittedDensities::Patch& patch : fit.products.patches) {
    for (const auto& [i, j] : patch.products) listed(i, j) = 1;
  }
  team.sum(listed);
  fit.memory.reset();
  fit.memory = context_.budget().borrow(team.total(bytes_of(fit.products)), work);
  fit.products.scales.setZero(ladders_->size());
  for (int d = 0; d < count_of(domains_); ++d) {
    const AuxiliaryRows rows = space_of(domains_[d]).rows;
    FittedDensities::Patch& patch = fit.products.patches[d];
    patch.rows.assign(ladders_->size(), -1);
    for (int own = 0, function = 0; const int s : domains_[d].shells) {
      for (int f = ladders_->offset(s); f < ladders_->offset(s + 1); ++f) {
        patch.rows[f] = rows.row(function++);
        fit.products.scales[f] = rows.scale(own);
      }
      ++own;
    }
    Matrix columns = patch.coefficients.cast<double>();
    patch.products.clear();
    for (int j = 0; j < listed.cols(); ++j) {
      for (const int i : domains_[d].orbitals) {
        if (listed(i, j) > 0) patch.products.push_back({i, j});
      }
    }
    if (columns.size() == 0) columns.setZero(rows.size(), count_of(patch.products));
    team.sum(columns);
    patch.coefficients = columns.cast<float>();
  }
}

}  // namespace orthofit::inline ladders
