#pragma once

namespace orthofit::inline support {

/// Tries each routine of BLAS and LAPACK that we call, since a host that links its own statically replaces
/// only those that it uses. The arguments are safe at either width.
bool blas_takes_32_bit_integers();

}  // namespace orthofit::inline support
