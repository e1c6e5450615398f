#include "terms/term.hpp"

namespace orthofit::inline terms {
namespace {

class PlainTrack final : public Track {
 public:
  explicit PlainTrack(const Term& term) : term_(term) {}

  [[nodiscard]] Potential potential(const Densities& densities) override { return term_.evaluate(densities); }
  [[nodiscard]] double error(const Densities& densities) const override { return term_.error(densities); }
  [[nodiscard]] bool fitted() const override { return term_.fitted(); }

 private:
  const Term& term_;
};

}  // namespace

Potential Potential::of_coulomb(const Densities& densities, Matrices coulomb) {
  Potential result;
  for (int d = 0; d < densities.size(); ++d) {
    const Matrix& density = densities.each[d].matrix();
    if (densities.spin == Spin::opposite) {
      result.matrices.emplace_back(Matrix::Zero(density.rows(), density.cols()));
    } else {
      result.matrices.push_back(densities.spin == Spin::open ? coulomb[d / 2] : std::move(coulomb[d]));
    }
    result.energy.coulomb += densities.weight() * dot(density, result.matrices.back()) / 2;
  }
  return result;
}

Potential Potential::of_exchange(const Densities& densities, Matrices exchange) {
  Potential result{std::move(exchange)};
  for (int d = 0; d < densities.size(); ++d)
    result.energy.exchange += densities.weight() * dot(densities.each[d].matrix(), result.matrices[d]) / 2;
  return result;
}

void Potential::add(double weight, Potential other) {
  for (Matrix& matrix : other.matrices) matrix *= weight;
  for (int d = 0; d < count_of(matrices); ++d) other.matrices[d] += matrices[d];
  matrices = std::move(other.matrices);
  energy.coulomb += weight * other.energy.coulomb;
  energy.exchange += weight * other.energy.exchange;
  energy.functional += weight * other.energy.functional;
}

Response Term::response(const Densities& /*ground*/) const {
  return [this](const Densities& changes, Level) { return evaluate(changes).matrices; };
}

Matrix Term::gradient(const Densities& /*densities*/) const { throw InputError("this term has no gradient"); }

std::unique_ptr<Track> Term::track() const { return std::make_unique<PlainTrack>(*this); }

}  // namespace orthofit::inline terms
