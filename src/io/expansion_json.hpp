// The coefficient file as text.
#pragma once

#include "orthofit/sets/expansion.hpp"

namespace orthofit::inline io {

std::string expansion_text(const Expansion& expansion);

Expansion parse_expansion(const std::string& name, std::string_view bytes, int threads);

}  // namespace orthofit::inline io
