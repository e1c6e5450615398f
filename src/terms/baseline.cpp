#include "terms/baseline.hpp"

#include "integrals/baselines/exact.hpp"
#include "integrals/baselines/ri.hpp"
#include "orbitals/shell.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline terms {
namespace {

/// Screening errors add up over incremental builds, so every so often one starts afresh.
constexpr int max_increments = 15;

class Baseline final : public BaselineTerm {
 public:
  using Source = std::function<std::shared_ptr<const CoulombBuilder>()>;
  /// J and K, before they are weighted.
  using Parts = std::array<Matrices, 2>;

  Baseline(const Context& context, Weights weights, Source source, bool exact)
      : BaselineTerm(context), weights_(weights), source_(std::move(source)), exact_(exact) {}

  [[nodiscard]] Potential evaluate(const Densities& densities) const override {
    return weigh(densities, build(densities));
  }
  [[nodiscard]] double error(const Densities& /*densities*/) const override { return exact_ ? 0 : HUGE_VAL; }
  [[nodiscard]] std::unique_ptr<Track> track() const override;
  [[nodiscard]] bool fitted() const override { return !exact_; }
  [[nodiscard]] long size() const override { return exact_ ? 0 : source_()->auxiliary_size(); }

  [[nodiscard]] bool prefers_differences() const { return source_()->prefers_differences(); }

  [[nodiscard]] Parts build(const Densities& densities) const {
    std::array<std::vector<Density>, 2> inputs;
    if (weights_.coulomb != 0) inputs[0] = densities.totals();
    if (weights_.exchange != 0) inputs[1] = densities.each;
    return parts(inputs);
  }

  [[nodiscard]] Parts parts(const std::array<std::vector<Density>, 2>& inputs) const override {
    Parts parts;
    std::array<std::vector<BuildJob>, 2> jobs;
    for (int k = 0; k < 2; ++k) {
      parts[k].reserve(inputs[k].size());
      for (const Density& density : inputs[k])
        jobs[k].push_back({density.matrix().data(), parts[k].emplace_back(density.matrix()).data()});
    }
    if (!jobs[0].empty() || !jobs[1].empty()) source_()->build(jobs[0], jobs[1]);
    for (Matrices& part : parts) {
      for (Matrix& matrix : part) context().team().sum(matrix);
    }
    return parts;
  }

  [[nodiscard]] Potential weigh(const Densities& densities, Parts parts) const {
    Potential sum;
    if (weights_.coulomb != 0)
      sum.add(weights_.coulomb, Potential::of_coulomb(densities, std::move(parts[0])));
    if (weights_.exchange != 0)
      sum.add(weights_.exchange, Potential::of_exchange(densities, std::move(parts[1])));
    return sum;
  }

 private:
  Weights weights_;
  Source source_;
  bool exact_;
};

/// Builds on the differences of the densities, where that lets the builder screen more.
class Increments final : public Track {
 public:
  explicit Increments(const Baseline& term) : term_(term), differences_(term.prefers_differences()) {}

  [[nodiscard]] Potential potential(const Densities& densities) override {
    if (!differences_) return term_.evaluate(densities);
    const bool continued =
        last_.spin == densities.spin && last_.size() == densities.size() && steps_ < max_increments;
    steps_ = continued ? steps_ + 1 : 0;
    Densities step = densities;
    for (int d = 0; continued && d < step.size(); ++d)
      step.each[d] = Density(step.each[d].matrix() - last_.each[d].matrix());
    Baseline::Parts parts = term_.build(step);
    for (int k = 0; continued && k < 2; ++k) {
      for (int d = 0; d < count_of(parts[k]); ++d) parts[k][d] += parts_[k][d];
    }
    last_ = densities;
    parts_ = parts;
    return term_.weigh(densities, std::move(parts));
  }

  [[nodiscard]] double error(const Densities& densities) const override { return term_.error(densities); }
  [[nodiscard]] bool fitted() const override { return term_.fitted(); }

 private:
  const Baseline& term_;
  bool differences_;
  Densities last_;
  Baseline::Parts parts_;
  int steps_ = 0;
};

std::unique_ptr<Track> Baseline::track() const { return std::make_unique<Increments>(*this); }

}  // namespace

std::shared_ptr<const BaselineTerm> exact_term(const Context& context, Weights weights, double omega,
                                               double threshold, double share) {
  const auto make = [=] {
    const Budget& budget = context.budget();
    check_gaussian(context.basis(), weights.coulomb != 0 ? "the exact builder" : "exact exchange");
    const double least = std::ceil(ExactBuilder::bytes_needed(context.basis()));
    static_cast<void>(budget.borrow(least, "the fit with exact exchange"));
    const double memory =
        std::max({least, std::min(thread_count() * least, budget.room()), share * budget.unused()});
    return std::make_shared<ExactBuilder>(context.basis(),
                                          Resources{context.threads(), static_cast<std::size_t>(memory)},
                                          threshold, omega, context.team());
  };
  const auto source = [=, builder = std::make_shared<Cached<ExactBuilder>>()] {
    return builder->get(context.budget(), make);
  };
  return std::make_shared<Baseline>(context, weights, source, true);
}

std::shared_ptr<const Term> ri_term(const Context& context, Weights weights, const Basis& auxiliary) {
  auto builder =
      std::make_shared<const RiBuilder>(context.basis(), auxiliary, context.threads(), context.budget());
  return std::make_shared<Baseline>(
      context, weights, [builder] { return builder; }, false);
}

}  // namespace orthofit::inline terms
