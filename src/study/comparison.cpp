#include "study/comparison.hpp"

#include <fmt/core.h>
#include <malloc.h>

#include "integrals/libint.hpp"
#include "integrals/ri.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "scf/two_electron.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace orthofit {
namespace {

double allocated_megabytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd) / 1e6;
}

std::vector<std::string> usual_families(int atoms) {
  if (atoms == 1) return {"slater", "hernquist", "clutton-brock", "zhao", "gaussian"};
  if (atoms == 2) return {"prolate-isochrone", "prolate-plummer"};
  return {"slater"};
}

/// Times builders on one density. The first that it sees is the reference for the others.
class Meter {
 public:
  explicit Meter(Matrices densities) : densities_(std::move(densities)), total_(total_density(densities_)) {}

  [[nodiscard]] const Matrix& density() const { return total_; }

  template <class Make>
  auto measure(ComparisonRow& row, bool with_exchange, const Make& make) {
    const double before = allocated_megabytes();
    const Stopwatch setup;
    auto builder = make();
    row.setup_seconds = setup.seconds();
    row.megabytes = std::max(allocated_megabytes() - before, 0.0);
    row.functions = builder->auxiliary_size();
    measure_coulomb(row, *builder);
    if (with_exchange) measure_exchange(row, *builder);
    return builder;
  }

 private:
  void measure_coulomb(ComparisonRow& row, const CoulombBuilder& builder) {
    const Stopwatch stopwatch;
    const Matrix coulomb = builder.coulomb(total_);
    row.coulomb_seconds = stopwatch.seconds();
    if (coulomb_.size() == 0) coulomb_ = coulomb;
    row.coulomb_error = std::abs(dot(total_, coulomb - coulomb_)) / 2;
    row.coulomb_element_error = max_abs(coulomb - coulomb_);
  }

  void measure_exchange(ComparisonRow& row, const CoulombBuilder& builder) {
    const Stopwatch stopwatch;
    Matrices exchange;
    for (const Matrix& density : densities_) exchange.push_back(builder.exchange(density));
    row.exchange_seconds = stopwatch.seconds();
    if (exchange_.empty()) exchange_ = exchange;
    double energy = 0;
    double element = 0;
    for (int s = 0; s < count_of(exchange); ++s) {
      energy += dot(densities_[s], exchange[s] - exchange_[s]) / count_of(exchange);
      element = std::max(element, max_abs(exchange[s] - exchange_[s]));
    }
    row.exchange_error = std::abs(energy);
    row.exchange_element_error = element;
  }

  Matrices densities_;
  Matrix total_;
  Matrix coulomb_;
  Matrices exchange_;
};

class Run {
 public:
  Run(const Basis& basis, const CalculationResult& scf, const Resources& resources)
      : basis_(basis),
        axial_(basis.molecule().size() <= 2),
        resources_(resources),
        meter_(scf.densities),
        result_{scf.energy} {
    resources_.memory -=
        std::min(resources.memory, static_cast<std::size_t>(scf_bytes(basis, scf.occupation)));
  }

  void add_exact() {
    meter_.measure(result_.rows.emplace_back(ComparisonRow{FitKind::exact, "exact"}), true,
                   [&] { return make_exact_builder(basis_, resources_); });
  }

  void add_standard(const std::string& name, const Basis& auxiliary) {
    ComparisonRow row{FitKind::ri, name};
    try {
      const auto builder = meter_.measure(
          row, true, [&] { return std::make_unique<RiBuilder>(basis_, auxiliary, resources_); });
      row.dropped = auxiliary.size() - row.functions;
      const Vector spectrum = diagonalize(coulomb_metric(auxiliary)).values;
      if (row.dropped == 0 && spectrum[0] > 0) row.condition = spectrum.maxCoeff() / spectrum[0];
      if (axial_)
        row.channels = channels(auxiliary, builder->coefficients(meter_.density()), row.coulomb_error);
      result_.rows.push_back(row);
    } catch (const MemoryError& error) {
      result_.skipped.push_back({name, error.what()});
    }
  }

  /// False if the tolerance is out of reach.
  bool add_family(const std::string& family, double tolerance) {
    ComparisonRow row{FitKind::orthonormal, family, tolerance};
    try {
      meter_.measure(row, axial_, [&] {
        return std::make_unique<CoulombFit>(basis_, FitOptions{tolerance, family, resources_});
      });
      if (axial_) row.condition = 1;
      result_.rows.push_back(row);
      return true;
    } catch (const ToleranceError& error) {
      result_.skipped.push_back({family, error.what()});
    } catch (const MemoryError& error) {
      result_.skipped.push_back({family, fmt::format("at tolerance {:g}, {}", tolerance, error.what())});
    }
    return false;
  }

  Comparison finish() {
    result_.gram_schmidt = study_gram_schmidt(basis_, meter_.density());
    return std::move(result_);
  }

 private:
  /// Those that hold a thousandth of the error or more.
  std::vector<ChannelError> channels(const Basis& auxiliary, const Vector& coefficients, double error) {
    if (!analysis_) analysis_.emplace(basis_, meter_.density(), 1e-8);
    std::vector<ChannelError> list = analysis_->channels(auxiliary, coefficients);
    std::erase_if(list, [&](const ChannelError& channel) { return channel.error < 1e-3 * error + 1e-12; });
    return list;
  }

  const Basis& basis_;
  bool axial_;
  Resources resources_;
  Meter meter_;
  Comparison result_;
  std::optional<ResidualAnalysis> analysis_;
};

}  // namespace

Comparison run_comparison(const Basis& basis, const ComparisonRequest& request,
                          const std::function<void(const std::string&)>& on_step) {
  check_gaussian(basis, "a comparison with exact integrals");
  const ThreadScope scope(request.calculation.fit.resources.threads);
  CalculationOptions options = request.calculation;
  options.kind = FitKind::exact;
  options.fit.tolerance = 1e-10;  // for the tighter test of convergence
  on_step("SCF with exact integrals");
  const CalculationResult scf = run_calculation(basis, options);
  if (!scf.converged)
    throw ToleranceError(fmt::format("the SCF did not converge in {} iterations", scf.iterations), HUGE_VAL);

  Run run(basis, scf, options.fit.resources);
  run.add_exact();
  for (const auto& [name, auxiliary] : request.auxiliaries) {
    on_step(name);
    run.add_standard(name, auxiliary);
  }
  const int atoms = count_of(basis.molecule());
  std::vector<double> tolerances = request.tolerances;
  if (tolerances.empty()) tolerances = {1e-3, 1e-4, 1e-5, 1e-6, 1e-7};
  if (request.tolerances.empty() && atoms <= 2) tolerances.push_back(1e-8);
  std::sort(tolerances.rbegin(), tolerances.rend());
  for (const std::string& family : request.families.empty() ? usual_families(atoms) : request.families) {
    for (const double tolerance : tolerances) {
      on_step(fmt::format("{} at {:g}", family, tolerance));
      if (!run.add_family(family, tolerance)) break;
    }
  }
  return run.finish();
}

}  // namespace orthofit
