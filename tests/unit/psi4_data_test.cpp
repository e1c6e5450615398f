// The basis files that Debian's psi4-data ships, against a count of their lines.
#include <filesystem>
#include <set>

#include "helpers.hpp"
#include "io/basis_file.hpp"
#include "support/limits.hpp"

namespace orthofit {
namespace {

/// A shell opens with its letters, a count and a scale factor. The letters SP stand for two shells.
std::size_t count_shells(const TextFile& file) {
  std::size_t count = 0;
  for (int index = 0; index < file.size(); ++index) {
    const Words words = split(file.line(index));
    if (words.size() > 2 && words[0].size() < 3 && words[0].find_first_not_of("SPDFGHIJKLMspdfghijklm") > 2 &&
        parse_integer(words[1]))
      count += words[0].size();
  }
  return count;
}

TEST(Psi4Data, EveryFileLoadsWholeExceptForItsDamagedEntries) {
  const std::filesystem::path folder = "/usr/share/psi4/basis";
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << "psi4-data is not installed";
  int whole = 0;
  std::set<std::string> damaged;
  for (const auto& item : std::filesystem::directory_iterator(folder)) {
    if (item.path().extension() != ".gbs") continue;
    const TextFile file(item.path().filename(), read_bytes(item.path(), limits::text_bytes));
    std::size_t shells = 0;
    for (const auto& [element, entry] : parse_basis(file)) {
      shells += entry.shells.size();
      if (!entry.fault.empty()) damaged.insert(file.name());
    }
    if (damaged.contains(file.name())) continue;
    EXPECT_EQ(shells, count_shells(file)) << file.name();
    ++whole;
  }
  EXPECT_GT(whole, 500);
  // These auxiliary bases have shells without rows, rows without a shell, or an element twice.
  EXPECT_THAT(damaged, testing::IsSubsetOf({"def2-qzvp-ri.gbs", "def2-tzvpd-ri.gbs", "def2-tzvppd-ri.gbs"}));
}

}  // namespace
}  // namespace orthofit
