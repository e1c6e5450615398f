#include "integrals/libint.hpp"

#include <dlfcn.h>
#include <libint2/engine.h>
#include <libint2/initialize.h>
#include <link.h>

#include <algorithm>
#include <cmath>
#include <mutex>

#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"
#include "support/parallel.hpp"

// libint2 is generated code, and each distribution chooses its conventions and limits.
static_assert(LIBINT_MAJOR_VERSION == 2 && LIBINT_MINOR_VERSION >= 7, "orthofit needs libint2 2.7 or later");
static_assert(LIBINT_CGSHELL_ORDERING == LIBINT_CGSHELL_ORDERING_STANDARD &&
                  LIBINT_SHELL_SET == LIBINT_SHELL_SET_STANDARD,
              "orthofit needs a libint2 with the standard order of Cartesian functions and of shells");
// From 2.8 on, the order of harmonics is a variable that is standard at first, and a host cannot reach our
// copy.
static_assert(LIBINT_MINOR_VERSION >= 8 || LIBINT_SHGSHELL_ORDERING == 1,
              "orthofit needs a libint2 with the standard order of solid harmonics");
static_assert(std::min(LIBINT2_MAX_AM_default, LIBINT2_MAX_AM_eri) >= orthofit::max_orbital_l,
              "orthofit needs a libint2 with integrals over h functions");
#if ERI2_PURE_SH || ERI3_PURE_SH || LIBINT_ERI2_PURE_SH || LIBINT_ERI3_PURE_SH
#error "orthofit needs a libint2 whose two- and three-centre integrals accept Cartesian functions"
#endif

namespace orthofit::inline integrals {
namespace {

using libint2::BraKet;
using libint2::Engine;
using libint2::Operator;

constexpr auto screening = libint2::ScreeningMethod::Conservative;
/// Primitive pairs below this are dropped once and for all; no engine may ask for more precision.
constexpr double finest_precision = 1e-20;
constexpr double negligible_pair = 1e-15;

/// The loader binds our calls to the first libint2 of the process, which may be the host's. Another build has
/// other tables and another layout of its evaluator, and would crash.
void refuse_foreign_libint() {
  Dl_info origin{};
  void* entry = nullptr;
  const void* table = static_cast<const void*>(libint2_build_eri);
  // A private copy has no symbol that the loader knows.
  if (dladdr1(table, &origin, &entry, RTLD_DL_SYMENT) == 0 || entry == nullptr || origin.dli_saddr != table)
    return;
  if (static_cast<const ElfW(Sym)*>(entry)->st_size == sizeof(libint2_build_eri)) {
    // Where does it note the stack? There is room for a far larger evaluator than ours.
    std::vector<Libint_t> evaluators(1 + (1U << 20U) / sizeof(Libint_t));
    std::vector<double> stack(libint2_need_memory_eri(0) + 1);
    libint2_init_eri(evaluators.data(), 0, stack.data());
    if (evaluators[0].stack == stack.data()) return;
  }
  throw Error(std::string("orthofit was compiled for libint2 " LIBINT_VERSION
                          ", but its calls reach another build, in ") +
              origin.dli_fname +
              "; compile orthofit against that one, or with a private copy (ORTHOFIT_PRIVATE_LIBINT2)");
}

void start_libint() {
  // Never finalised: a host may be using libint2 too.
  [[maybe_unused]] static const bool started = [] {
    refuse_foreign_libint();
    libint2::initialize();
    return true;
  }();
}

struct Shells {
  explicit Shells(const Basis& basis) : max_l(basis.max_l()) {
    start_libint();
    for (const Shell& shell : basis.shells()) {
      const libint2::svector<double> exponents(shell.exponents.begin(), shell.exponents.end());
      const libint2::svector<double> coefficients(shell.coefficients.begin(), shell.coefficients.end());
      const libint2::Shell::Contraction contraction{shell.l, shell.spherical && shell.l > 0, coefficients};
      list.emplace_back(exponents, libint2::svector<libint2::Shell::Contraction>{contraction},
                        basis.molecule()[shell.atom].position);
      max_primitives = std::max(max_primitives, shell.exponents.size());
    }
  }

  std::vector<libint2::Shell> list;
  std::size_t max_primitives = 1;
  int max_l;
};

Engine make_engine(Operator kind, BraKet braket, std::size_t primitives, int l, double precision,
                   double omega = 0) try {
  // libint2 builds its shared tables on first use, without a lock.
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  if (kind == Operator::erf_coulomb) return {kind, primitives, l, 0, precision, omega, braket, screening};
  if (kind != Operator::coulomb) return {kind, primitives, l, 0, precision};
  return {kind,   primitives, l, 0, precision, libint2::operator_traits<Operator::coulomb>::default_params(),
          braket, screening};
} catch (const Engine::lmax_exceeded& limit) {
  throw InputError("angular momentum too high: these integrals need l = " + std::to_string(l) +
                   ", and this build of libint2 has l <= " + std::to_string(limit.lmax_limit() - 1));
}

/// Engine::compute would instantiate every operator, bra-ket and order of derivative.
const double* two_index_block(Engine& engine, const libint2::Shell& a, const libint2::Shell& b) {
  if (engine.oper() != Operator::coulomb) return engine.compute1(a, b)[0];
  const libint2::Shell& unit = libint2::Shell::unit();
  return engine.compute2<Operator::coulomb, BraKet::xs_xs, 0>(a, unit, b, unit)[0];
}

Matrix two_index_matrix(const Basis& basis, Operator kind, const Part& part = {}) {
  const Shells shells(basis);
  std::vector<Engine> engines;
  for (int thread = 0; thread < thread_count(); ++thread) {
    engines.push_back(make_engine(kind, BraKet::xs_xs, shells.max_primitives, shells.max_l, 0));
    if (kind != Operator::nuclear) continue;
    std::vector<std::pair<double, std::array<double, 3>>> charges;
    charges.reserve(basis.molecule().size());
    for (int a = 0; a < count_of(basis.molecule()); ++a)
      charges.emplace_back(basis.nuclear_charge(a), basis.molecule()[a].position);
    engines.back().set_params(charges);
  }
  const auto overlaps = [&](const libint2::Shell& a, const libint2::Shell& b) {
    const double alpha = *std::min_element(a.alpha.begin(), a.alpha.end());
    const double beta = *std::min_element(b.alpha.begin(), b.alpha.end());
    const double distance = std::hypot(a.O[0] - b.O[0], a.O[1] - b.O[1], a.O[2] - b.O[2]);
    return alpha * beta / (alpha + beta) * distance * distance < 50 + 3 * (a.contr[0].l + b.contr[0].l);
  };
  Matrix result = Matrix::Zero(basis.size(), basis.size());
  parallel_for(shells.list.size(), [&](int index, int thread) {
    const int s = count_of(shells.list) - 1 - index;
    if (!part.owns(s)) return;
    for (int t = 0; t <= s; ++t) {
      if (kind != Operator::coulomb && !overlaps(shells.list[s], shells.list[t])) continue;
      const double* values = two_index_block(engines[thread], shells.list[s], shells.list[t]);
      if (values == nullptr) continue;
      const ConstMatrixView block(values, basis.shells()[t].size(), basis.shells()[s].size());
      result.block(basis.offset(t), basis.offset(s), block.rows(), block.cols()) = block;
      result.block(basis.offset(s), basis.offset(t), block.cols(), block.rows()) = block.transpose();
    }
  });
  return result;
}

}  // namespace

Matrix overlap_matrix(const Basis& basis) { return two_index_matrix(basis, Operator::overlap); }
Matrix kinetic_matrix(const Basis& basis) { return two_index_matrix(basis, Operator::kinetic); }
Matrix nuclear_attraction_matrix(const Basis& basis, const Part& part) {
  return two_index_matrix(basis, Operator::nuclear, part);
}
Matrix coulomb_metric(const Basis& auxiliary) { return two_index_matrix(auxiliary, Operator::coulomb); }

struct ShellPairs::Data {
  Shells shells;
  std::vector<libint2::ShellPair> primitives;
};

ShellPairs::ShellPairs(const Basis& basis) : data_(new Data{Shells(basis), {}}) {
  const Shells& shells = data_->shells;
  const double log_precision = std::log(finest_precision);
  std::vector<Engine> engines;
  engines.reserve(thread_count());
  for (int thread = 0; thread < thread_count(); ++thread) {
    engines.push_back(make_engine(Operator::coulomb, BraKet::xx_xx, shells.max_primitives, shells.max_l, 0));
  }
  std::vector<std::vector<ShellPair>> rows(shells.list.size());
  parallel_for(shells.list.size(), [&](int s, int thread) {
    for (int t = 0; t <= s; ++t) {
      const bool swap = basis.shells()[s].l < basis.shells()[t].l;
      const libint2::Shell& a = shells.list[swap ? t : s];
      const libint2::Shell& b = shells.list[swap ? s : t];
      if (libint2::ShellPair(a, b, log_precision, screening).primpairs.empty()) continue;
      const double* values = engines[thread].compute2<Operator::coulomb, BraKet::xx_xx, 0>(a, b, a, b)[0];
      if (values == nullptr) continue;
      const auto size = static_cast<Index>(a.size() * b.size());
      const double bound = std::sqrt(ConstMatrixView(values, size, size).diagonal().cwiseAbs().maxCoeff());
      if (bound > negligible_pair) rows[s].push_back({swap ? t : s, swap ? s : t, bound});
    }
  });
  for (const auto& row : rows) list_.insert(list_.end(), row.begin(), row.end());
  std::stable_sort(list_.begin(), list_.end(),
                   [](const ShellPair& a, const ShellPair& b) { return a.bound > b.bound; });
  for (const ShellPair& pair : list_) {
    data_->primitives.emplace_back(shells.list[pair.first], shells.list[pair.second], log_precision,
                                   screening);
  }
}

ShellPairs::~ShellPairs() = default;

double ShellPairs::bytes_needed(const Basis& basis) {
  const std::vector<Shell>& shells = basis.shells();
  std::vector<double> widest;
  widest.reserve(shells.size());
  for (const Shell& shell : shells)
    widest.push_back(*std::min_element(shell.exponents.begin(), shell.exponents.end()));
  const double reach = -std::log(finest_precision);
  std::size_t bytes = 0;
  for (int s = 0; s < count_of(shells); ++s) {
    const auto& here = basis.molecule()[shells[s].atom].position;
    for (int t = 0; t <= s; ++t) {
      const auto& there = basis.molecule()[shells[t].atom].position;
      const double squared = (Eigen::Vector3d(here.data()) - Eigen::Vector3d(there.data())).squaredNorm();
      const auto meet = [&](double a, double b) { return a * b * squared < reach * (a + b); };
      if (!meet(widest[s], widest[t])) continue;
      bytes += 2 * sizeof(ShellPair) + sizeof(libint2::ShellPair);
      for (const double a : shells[s].exponents) {
        for (const double b : shells[t].exponents)
          bytes += meet(a, b) ? sizeof(libint2::ShellPair::PrimPairData) : 0;
      }
    }
  }
  return static_cast<double>(bytes);
}

double ShellPairs::bytes_per_thread(const Basis& basis) {
  start_libint();
  std::size_t primitives = 1;
  for (const Shell& shell : basis.shells()) primitives = std::max(primitives, shell.exponents.size());
  return std::pow(primitives, 4) * sizeof(Libint_t) +
         8.0 * static_cast<double>(libint2_need_memory_eri(basis.max_l()));
}

struct QuartetEngine::Data {
  const ShellPairs& pairs;
  Engine engine;
  double precision;
};

QuartetEngine::QuartetEngine(const ShellPairs& pairs, double omega) {
  const Operator kind = omega > 0 ? Operator::erf_coulomb : Operator::coulomb;
  const Shells& shells = pairs.data_->shells;
  data_ = std::make_unique<Data>(
      Data{pairs, make_engine(kind, BraKet::xx_xx, shells.max_primitives, shells.max_l, 0, omega), 0});
}

QuartetEngine::~QuartetEngine() = default;

const double* QuartetEngine::compute(int bra, int ket, double precision) {
  precision = std::max(precision, 2 * finest_precision);
  if (precision != data_->precision) data_->engine.set_precision(data_->precision = precision);
  const auto& shells = data_->pairs.data_->shells.list;
  const auto& primitives = data_->pairs.data_->primitives;
  const ShellPair& ab = data_->pairs.list()[bra];
  const ShellPair& cd = data_->pairs.list()[ket];
  const auto compute = data_->engine.oper() == Operator::coulomb
                           ? &Engine::compute2<Operator::coulomb, BraKet::xx_xx, 0>
                           : &Engine::compute2<Operator::erf_coulomb, BraKet::xx_xx, 0>;
  return (data_->engine.*compute)(shells[ab.first], shells[ab.second], shells[cd.first], shells[cd.second],
                                  &primitives[bra], &primitives[ket])[0];
}

struct TripletEngine::Data {
  const ShellPairs& pairs;
  Shells auxiliary;
  std::vector<libint2::ShellPair> primitives;
  Engine engine;
};

TripletEngine::TripletEngine(const ShellPairs& pairs, const Basis& auxiliary)
    : data_(new Data{pairs, Shells(auxiliary), {}, {}}) {
  const Shells& shells = pairs.data_->shells;
  for (const auto& shell : data_->auxiliary.list) {
    data_->primitives.emplace_back(shell, libint2::Shell::unit(), std::log(finest_precision), screening);
  }
  data_->engine = make_engine(Operator::coulomb, BraKet::xs_xx,
                              std::max(shells.max_primitives, data_->auxiliary.max_primitives),
                              std::max(shells.max_l, data_->auxiliary.max_l), 1e-15);
}

TripletEngine::~TripletEngine() = default;

const double* TripletEngine::compute(int auxiliary_shell, int pair) {
  const auto& shells = data_->pairs.data_->shells.list;
  const ShellPair& ab = data_->pairs.list()[pair];
  return data_->engine.compute2<Operator::coulomb, BraKet::xs_xx, 0>(
      data_->auxiliary.list[auxiliary_shell], libint2::Shell::unit(), shells[ab.first], shells[ab.second],
      &data_->primitives[auxiliary_shell], &data_->pairs.data_->primitives[pair])[0];
}

}  // namespace orthofit::inline integrals
