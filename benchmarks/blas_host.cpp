// A host with a BLAS of its own, for `./dev sweep blas`. It builds J and K from one thread and then from
// three at once, and prints the energies, the time, and the BLAS's number of threads before, during and after
// the calls.
#include <dlfcn.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <future>
#include <orthofit/orthofit.hpp>

namespace {

int blas_threads() {
  for (const char* name : {"MKL_Get_Max_Threads", "bli_thread_get_num_threads", "openblas_get_num_threads"}) {
    if (void* ask = dlsym(RTLD_DEFAULT, name)) return reinterpret_cast<int (*)()>(ask)();
  }
  return 0;
}

int threads_during_a_call() {
  int threads = 0;
  orthofit::Expansion expansion(orthofit::make_set("hernquist"), 1, 0);
  expansion.add_density([&](auto points, auto density) {
    threads = blas_threads();
    for (std::size_t i = 0; i < density.size(); ++i)
      density[i] = std::exp(-std::hypot(points[3 * i], points[3 * i + 1], points[3 * i + 2]));
  });
  return threads;
}

double energy(const orthofit::Basis& basis) {
  const orthofit::CoulombFit fit(basis);
  const int n = fit.size();
  const Eigen::MatrixXd orbitals = Eigen::MatrixXd::NullaryExpr(
      n, 8, [&](auto i, auto j) { return std::sin(1.0 + i * (j + 1)) / std::sqrt(n); });
  const Eigen::MatrixXd density = orbitals * orbitals.transpose();
  Eigen::MatrixXd fock = fit.coulomb(density);
  if (fit.fits_exchange()) fock -= fit.exchange(density) / 2;
  return density.cwiseProduct(fock).sum() / 2;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3) return 2;
  const orthofit::Basis basis = orthofit::load_basis(argv[2], orthofit::read_xyz(argv[1]));
  const int before = blas_threads();
  const auto start = std::chrono::steady_clock::now();
  std::printf("{\"energies\": [%.14g", energy(basis));
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  std::vector<std::future<double>> calls(3);
  for (auto& call : calls) call = std::async(std::launch::async, [&] { return energy(basis); });
  for (auto& call : calls) std::printf(", %.14g", call.get());
  const int during = threads_during_a_call();
  std::printf("], \"seconds\": %g, \"threads\": [%d, %d, %d]}\n", time.count(), before, during,
              blas_threads());
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
