#include "orbitals/elements.hpp"

#include <algorithm>

#include "support/strings.hpp"

namespace orthofit::inline orbitals {
namespace {

constexpr std::array<std::string_view, last_element> symbols = {
    "H",  "He", "Li", "Be", "B",  "C",  "N",  "O",  "F",  "Ne", "Na", "Mg", "Al", "Si", "P",  "S",  "Cl",
    "Ar", "K",  "Ca", "Sc", "Ti", "V",  "Cr", "Mn", "Fe", "Co", "Ni", "Cu", "Zn", "Ga", "Ge", "As", "Se",
    "Br", "Kr", "Rb", "Sr", "Y",  "Zr", "Nb", "Mo", "Tc", "Ru", "Rh", "Pd", "Ag", "Cd", "In", "Sn", "Sb",
    "Te", "I",  "Xe", "Cs", "Ba", "La", "Ce", "Pr", "Nd", "Pm", "Sm", "Eu", "Gd", "Tb", "Dy", "Ho", "Er",
    "Tm", "Yb", "Lu", "Hf", "Ta", "W",  "Re", "Os", "Ir", "Pt", "Au", "Hg", "Tl", "Pb", "Bi", "Po", "At",
    "Rn", "Fr", "Ra", "Ac", "Th", "Pa", "U",  "Np", "Pu", "Am", "Cm", "Bk", "Cf", "Es", "Fm", "Md", "No",
    "Lr", "Rf", "Db", "Sg", "Bh", "Hs", "Mt", "Ds", "Rg", "Cn", "Nh", "Fl", "Mc", "Lv", "Ts", "Og"};

/// Fills subshells, given by their l, in the order of the string.
std::array<int, 4> fill(int electrons, std::string_view order) {
  std::array<int, 4> result = {};
  for (const char digit : order) {
    const int l = digit - '0';
    const int taken = std::min(electrons, 4 * l + 2);
    result.at(l) += taken;
    electrons -= taken;
  }
  return result;
}

}  // namespace

std::string_view element_symbol(int element) { return symbols.at(element - 1); }

int find_element(std::string_view symbol) {
  const std::string wanted = lowercase(symbol);
  for (int element = 1; element <= last_element; ++element) {
    if (lowercase(element_symbol(element)) == wanted) return element;
  }
  return 0;
}

int find_element_name(std::string_view name) {
  static constexpr std::array<std::string_view, last_element> names = {
      "hydrogen",     "helium",        "lithium",     "beryllium",   "boron",        "carbon",
      "nitrogen",     "oxygen",        "fluorine",    "neon",        "sodium",       "magnesium",
      "aluminium",    "silicon",       "phosphorus",  "sulfur",      "chlorine",     "argon",
      "potassium",    "calcium",       "scandium",    "titanium",    "vanadium",     "chromium",
      "manganese",    "iron",          "cobalt",      "nickel",      "copper",       "zinc",
      "gallium",      "germanium",     "arsenic",     "selenium",    "bromine",      "krypton",
      "rubidium",     "strontium",     "yttrium",     "zirconium",   "niobium",      "molybdenum",
      "technetium",   "ruthenium",     "rhodium",     "palladium",   "silver",       "cadmium",
      "indium",       "tin",           "antimony",    "tellurium",   "iodine",       "xenon",
      "caesium",      "barium",        "lanthanum",   "cerium",      "praseodymium", "neodymium",
      "promethium",   "samarium",      "europium",    "gadolinium",  "terbium",      "dysprosium",
      "holmium",      "erbium",        "thulium",     "ytterbium",   "lutetium",     "hafnium",
      "tantalum",     "tungsten",      "rhenium",     "osmium",      "iridium",      "platinum",
      "gold",         "mercury",       "thallium",    "lead",        "bismuth",      "polonium",
      "astatine",     "radon",         "francium",    "radium",      "actinium",     "thorium",
      "protactinium", "uranium",       "neptunium",   "plutonium",   "americium",    "curium",
      "berkelium",    "californium",   "einsteinium", "fermium",     "mendelevium",  "nobelium",
      "lawrencium",   "rutherfordium", "dubnium",     "seaborgium",  "bohrium",      "hassium",
      "meitnerium",   "darmstadtium",  "roentgenium", "copernicium", "nihonium",     "flerovium",
      "moscovium",    "livermorium",   "tennessine",  "oganesson"};
  const std::string wanted = lowercase(name);
  if (wanted == "aluminum") return 13;
  if (wanted == "sulphur") return 16;
  if (wanted == "cesium") return 55;
  if (wanted == "phosphorous") return 15;
  const auto* found = std::find(names.begin(), names.end(), wanted);
  return found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

double isotope_mass(int element) {
  static constexpr std::array<double, last_element> masses = {
#include "orbitals/isotope_masses.inc"
  };
  return masses.at(element - 1);
}

std::array<int, 4> electrons_by_l(int element, int core_electrons) {
  constexpr std::string_view madelung = "0010102102103210321";
  constexpr std::string_view by_shell = "001012012301230120";
  // Cores are whole shells, except that those of the noble gases leave 4f and 5f out.
  const auto core = fill(core_electrons, core_electrons == 54 || core_electrons == 86 ? madelung : by_shell);
  auto result = fill(element, madelung);
  for (int l = 0; l < 4; ++l) result.at(l) = std::max(result.at(l) - core.at(l), 0);
  return result;
}

}  // namespace orthofit::inline orbitals
