#include "terms/exchange/anchor.hpp"

#include <cmath>

#include "ladders/generators.hpp"
#include "ladders/localization.hpp"
#include "ladders/scales.hpp"

namespace orthofit::inline exchange {
namespace {

// Over the list POLYATOMIC of benchmarks/cases.py, the sets misjudge a residual by less than this
// share of it, plus this share of what their last functions hold.
constexpr double window_weight = 0.04;
constexpr double tail_weight = 0.7;

/// An atom has its whole ladder in the domain of an orbital with this population there. On sucrose, the
/// domains then lose about half as much as the ladders do.
constexpr double anchor_population = 0.015;

/// With it, a hybrid of up to a quarter of K starts a grade lower than Hartree-Fock at the same tolerance.
constexpr double grade_leeway = 1.3;

/// The sets misjudge the residual of a remote electron by more than that, so its ladders must leave less.
/// Some of it lies beyond their reach, and counts as this many tolerances for each atom.
constexpr double unseen_share = 0.1;

bool is_remote(const Context& context) {
  bool remote = false;
  for (int a = 0; a < context.atom_count(); ++a)
    remote = remote || scales_of(context.basis(), a, context.atoms()[a]).remote();
  return remote;
}

std::vector<int> first_grades(const Context& context, double tolerance) {
  const Molecule& molecule = context.basis().molecule();
  const int usual = grade_for(grade_leeway * tolerance) + (is_remote(context) ? 1 : 0);
  std::vector<int> grades;
  for (const Atom& atom : molecule)
    grades.push_back(std::min(usual + (lacks_help(molecule, atom) ? 1 : 0), top_grade));
  return grades;
}

class CorrectedAnchors final : public AnchorFit {
 public:
  CorrectedAnchors(Context context, double tolerance)
      : context_(std::move(context)), tolerance_(tolerance), grades_(first_grades(context_, tolerance)) {}

 private:
  [[nodiscard]] PairFit products(const Matrix& orbitals, Cover cover, Action action) const {
    constexpr std::string_view work = "fitted exchange";
    if (context_.locality() == Locality::none)
      return LadderFit(context_, long_ladders(context_, grades_, cover), pair_threshold(tolerance_, orbitals))
          .products(orbitals, work, action);
    const LocalFit domains = fine_local_fit(
        context_, {.grades = grades_, .full = anchor_population, .cover = cover}, tolerance_, orbitals);
    PairFit fit = domains.products(orbitals, work, action);
    domains.share(fit, work);
    return fit;
  }

  [[nodiscard]] std::optional<ExchangeAnchor> fit(const Matrix& orbitals, double limit,
                                                  Action action) override {
    const Cover cover{.diffuse = is_diffuse(context_, orbitals),
                      .empty = action != Action::none,
                      .dense = action != Action::none && context_.atom_count() <= few_atoms};
    const bool local = context_.locality() != Locality::none;
    const Matrix rotation = local ? localizing_rotation(context_, orbitals) : Matrix();
    const Matrix own = local ? Matrix(orbitals * rotation) : orbitals;
    const double unseen = is_remote(context_) ? unseen_share * tolerance_ * context_.atom_count() / 2 : 0;
    for (bool longer = true; longer;) {
      PairFit fit = products(own, cover, action);
      Residual residual = ResidualMeter(context_, grades_).products(own, fit.products);
      const Vector errors =
          (window_weight * residual.channels.rowwise().sum() + tail_weight * residual.tails) / 2;
      if (errors.sum() <= limit)
        return ExchangeAnchor::of(std::move(fit), std::move(residual.correction), rotation, action,
                                  errors.sum() + unseen);
      longer = false;
      for (int a = 0; a < errors.size(); ++a) {
        if (2 * errors[a] * count_of(grades_) < limit || grades_[a] == top_grade) continue;
        ++grades_[a];
        longer = true;
      }
    }
    return {};
  }

  Context context_;
  double tolerance_;
  std::vector<int> grades_;
};

}  // namespace

ExchangeAnchor ExchangeAnchor::of(PairFit fit, Matrix correction, const Matrix& rotation, Action action,
                                  double error) {
  const double energy = (fit.trace + correction.trace()) / 2;
  if (rotation.size() > 0) {
    correction.diagonal() += fit.lack;
    correction = rotation * correction * rotation.transpose();
    if (action == Action::occupied) fit.action *= rotation.transpose();
  }
  return {energy, std::move(fit.action), std::move(correction), error};
}

std::optional<ExchangeAnchor> AnchorFit::operator()(const Matrix& orbitals, double limit, Action action) try {
  const Index n = orbitals.rows();
  if (orbitals.cols() == 0) return ExchangeAnchor{0, Matrix::Zero(n, action == Action::whole ? n : 0), {}, 0};
  return fit(orbitals, limit, action);
} catch (const MemoryError&) {
  return {};
}

std::unique_ptr<AnchorFit> corrected_anchors(const Context& context, double tolerance) {
  return std::make_unique<CorrectedAnchors>(context, tolerance);
}

}  // namespace orthofit::inline exchange
