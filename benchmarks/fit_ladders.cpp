// Fits a row of src/ladders/tables.hpp: the fewest functions at the error that the row has now.
//
//   fit_ladders coulomb|GRADE (FILE.xyz BASIS CHARGE)...
#include <fmt/format.h>

#include "ladders/ladder_fit.hpp"
#include "ladders/tables.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/io/basis_library.hpp"
#include "orthofit/io/xyz.hpp"
#include "program.hpp"
#include "scf/calculation.hpp"

namespace orthofit {
namespace {

/// From grade to grade, the size grows as about this power of the inverse error.
constexpr double size_power = 0.2;
/// A step must gain this share of the functions.
constexpr double least_gain = 2e-3;

struct Sample {
  Context context;
  Matrix occupied;
  Energy exact;
};

/// The means of the logarithms of the size, and of the error per atom.
using Score = std::array<double, 2>;

Score score(const std::vector<Sample>& samples, bool exchange,
            const std::function<Basis(const Context&)>& make) {
  Score sum{};
  for (const auto& [context, occupied, exact] : samples) {
    const Basis auxiliary = make(context);
    const LadderFit fit(context, {{auxiliary, 0}, 1e-10}, 1e-12);
    const Density half = Density::of_orbitals(occupied);
    const double error = exchange
                             ? exact.exchange + fit.products(occupied, "", Action::none).trace
                             : exact.coulomb - 2 * dot(half.matrix(), fit.potential(fit.coefficients(half)));
    sum[0] += std::log(auxiliary.size()) / count_of(samples);
    sum[1] += std::log(std::abs(error) / context.atom_count()) / count_of(samples);
  }
  return sum;
}

/// One figure at a time, with a long step and then a short one.
void descend(const std::vector<double*>& figures, const std::function<Score()>& measure) {
  const Score start = measure();
  const auto cost = [&](const Score& own) {
    return own[0] + size_power * own[1] + std::pow(own[1] - start[1], 2);
  };
  Score best = start;
  for (const double step : {0.2, 0.07}) {
    for (double* figure : figures) {
      for (const double sign : {1, -1}) {
        const double kept = *figure;
        *figure = std::round(100 * kept * std::exp(sign * step)) / 100;
        const Score trial = measure();
        if (cost(trial) < cost(best) - least_gain) {
          best = trial;
          break;
        }
        *figure = kept;
      }
    }
  }
  fmt::print("error {:.1e} Eh per atom; then {:.2f} of that, with {:.2f} of the functions\n",
             std::exp(start[1]), std::exp(best[1] - start[1]), std::exp(best[0] - start[0]));
}

std::vector<double*> figures_of(Grade& own) {
  return {&own.ratio, &own.ratio_growth, &own.widest, &own.widest_growth, &own.diffuse,
          &own.bond,  &own.bond_growth,  &own.cusp,   &own.product,       &own.polarised};
}

/// Where a span starts for a diffuse basis stays, since few samples would tell.
std::vector<double*> figures_of(Shape& own) {
  std::vector figures{&own.ratio, &own.fixed};
  for (int l = 0; l <= own.most_degree; ++l) figures.push_back(&own.spans.at(l).last);
  return figures;
}

template <class Row>
void fit_row(Row& row, const std::function<Score()>& measure) {
  std::vector<double*> all;
  for (auto& entry : row) std::ranges::copy(figures_of(entry), std::back_inserter(all));
  descend(all, measure);
  for (auto& entry : row) {
    for (const double* figure : figures_of(entry)) fmt::print("{:7g}", *figure);
    fmt::print("\n");
  }
}

Basis as_basis(const Molecule& molecule, const Ladders& ladders) {
  std::vector<Shell> shells;
  for (int a = 0; a < count_of(ladders); ++a) {
    for (int l = 0; l <= ladders[a].degree(); ++l) {
      for (int k = ladders[a].ranges[l].first; k < ladders[a].ranges[l].last; ++k)
        shells.push_back({a, l, true, {ladders[a].exponents[k]}, {1}});
    }
  }
  return generated_basis(molecule, std::move(shells));
}

void run(const std::vector<std::string>& words) {
  if (words.size() % 3 != 1) throw InputError("usage: fit_ladders coulomb|GRADE (FILE.xyz BASIS CHARGE)...");
  std::vector<Sample> samples;
  for (int k = 1; k < count_of(words); k += 3) {
    const Basis basis = load_basis(words[k + 1], read_xyz(words[k]));
    const CalculationResult scf =
        run_calculation(basis, {.charge = std::stoi(words[k + 2]), .kind = FitKind::exact});
    samples.push_back({Context(basis), scf.occupied_orbitals()[0], scf.energy});
  }
  if (words[0] == "coulomb") {
    ShapeTable table = shape_table;
    return fit_row(table, [&] {
      return score(samples, false, [&](const Context& own) {
        return as_basis(own.basis().molecule(), ladders_from(table, own.basis(), own.atoms(), max_ladder_l));
      });
    });
  }
  const int grade = std::stoi(words[0]);
  GradeTable table = grade_table;
  fit_row(table.at(grade), [&] {
    return score(samples, true, [&](const Context& own) {
      return ladders_from(table, own.basis(), own.atoms(), std::vector(own.atom_count(), grade), {});
    });
  });
}

}  // namespace
}  // namespace orthofit

int main(int argc, char** argv) { return orthofit::run_program(argc, argv, orthofit::run); }
