// orthofit expand
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "cli/console.hpp"
#include "cli/progress.hpp"
#include "cli/reports.hpp"
#include "cli/set_options.hpp"
#include "io/expansion_json.hpp"
#include "io/particles/particles.hpp"
#include "orthofit/io/expansion_file.hpp"
#include "orthofit/support/error.hpp"
#include "sets/set_base.hpp"

namespace orthofit::cli {
namespace {

struct ExpandCommand {
  std::string particles;
  std::string columns;
  SetArguments set{"hernquist", {}, {}};
  int n = 12;
  int l = 6;
  ExpansionOptions options;
  std::string load;
  std::string json;
  std::string points;
};

void print_field(const Expansion& expansion, std::span<const double> points) {
  const std::vector<double> potential = expansion.potential(points);
  const std::vector<double> density = expansion.density(points);
  const std::vector<double> force = expansion.force(points);
  for (std::size_t i = 0; i < potential.size(); ++i) {
    say("{} {} {} {}\n", fmt::join(points.subspan(3 * i, 3), " "), potential[i], density[i],
        fmt::join(std::span(force).subspan(3 * i, 3), " "));
  }
}

/// What a set that does not fill open space has made of the particles, `outside` of which lay outside it.
std::string remark(const Expansion& expansion, long outside) {
  const SetBase& set = base(*expansion.set());
  if (set.domain() == Domain::periodic) {
    const double charge = expansion.coefficients().end()[-2];
    return fmt::format("# {} per length {:.12g}, whose potential goes as ln R; the energy is of one period\n",
                       expansion.options().gravity ? "mass" : "net charge", charge / set.period());
  }
  if (outside == 0) return "";
  return fmt::format("# {} of them lay {}\n", outside,
                     set.domain() == Domain::plane ? "off the plane, and their heights were dropped"
                                                   : "outside the cavity, whose walls screen them");
}

ExitStatus run_expand(const ExpandCommand& arguments) {
  if (arguments.particles.empty() && arguments.load.empty())
    throw InputError("give a file of particles, or --load a coefficient file");
  const auto json = open_output(arguments.json, {arguments.particles, arguments.points});
  ProgressLine progress;
  progress.start("making the set");
  Expansion expansion = arguments.load.empty()
                            ? Expansion(arguments.set.make(), arguments.n, arguments.l, arguments.options)
                            : load_expansion(arguments.load, arguments.options.threads);
  // A fault in the points shows before any work is done. A pipe can be read only once.
  const ParticleRequest targets{arguments.points, false};
  std::error_code code;
  progress.start("checking the points");
  if (!targets.name.empty() && !std::filesystem::is_other(targets.name, code))
    read_particles(targets, [](auto, auto) {});

  std::string summary = fmt::format("# {}; n <= {}, l <= {}: {} coefficients\n", describe(*expansion.set()),
                                    expansion.n_max(), expansion.l_max(), expansion.coefficients().size());
  long outside = 0;
  if (!arguments.particles.empty()) {
    const SetBase& set = base(*expansion.set());
    progress.start("expanding the particles");
    double total = 0;
    const ParticleSummary read =
        read_particles({arguments.particles, true, arguments.columns}, [&](auto points, auto weights) {
          expansion.add_charges(points, weights);
          total = std::accumulate(weights.begin(), weights.end(), total);
          for (std::size_t i = 0; i < points.size(); i += 3)
            outside += set.contains(points[i], points[i + 1], points[i + 2]) ? 0 : 1;
        });
    summary += fmt::format("# {} particles{}, of total {} {:.12g}\n", read.count,
                           read.unit_weights ? " without weights, each taken as 1" : "",
                           expansion.options().gravity ? "mass" : "charge", total);
  }
  progress.start("");
  if (json) json->write(expansion_text(expansion));
  outlive_closed_pipe(false);
  say("{}{}# energy {}\n", summary, remark(expansion, outside), expansion.energy());
  if (targets.name.empty()) return success;
  say("# x y z potential density fx fy fz\n");
  read_particles(targets, [&](auto points, auto) { print_field(expansion, points); });
  return success;
}

}  // namespace

Command add_expand(CLI::App& app) {
  const auto arguments = std::make_shared<ExpandCommand>();
  CLI::App* parser =
      app.add_subcommand("expand", "Expand point charges or masses in a set, and evaluate their field");
  parser->add_option("particles", arguments->particles, "Text or .npy file of x, y, z and a weight");
  parser->add_option("--columns", arguments->columns,
                     "Those of x, y, z and the weight, by name or from 1, such as 2,3,4,1");
  parser->add_option("--family", arguments->set.family, "As listed by orthofit sets")->capture_default_str();
  arguments->set.add_to(*parser);
  parser->add_option("--n", arguments->n, "The highest n")->capture_default_str();
  parser->add_option("--l", arguments->l, "The highest |l| and |m|")->capture_default_str();
  parser->add_flag("--gravity", arguments->options.gravity,
                   "Masses that attract, instead of charges that repel");
  parser->add_option("--threads", arguments->options.threads, "All cores by default")
      ->check(CLI::Range(1, 1024));
  parser->add_option("--load", arguments->load, "Start from this coefficient file")
      ->excludes("--family", "--param", "--density", "--potential", "--n", "--l", "--gravity");
  parser->add_option("--json", arguments->json, "Write the coefficients to this file");
  parser->add_option("--points", arguments->points, "Print the field at the x, y, z of this file");
  return {parser, [arguments] { return run_expand(*arguments); }};
}

}  // namespace orthofit::cli
