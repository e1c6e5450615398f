// How host programs order and scale their functions.
#pragma once

namespace orthofit {

/// The order and scale of the functions within a shell; docs/embedding.md has the table.
enum class Convention { libint2, pyscf, psi4, molden };

}  // namespace orthofit
