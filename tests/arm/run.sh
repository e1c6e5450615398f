#!/usr/bin/env bash
# Cross-compiles all kernels for aarch64, and checks them in an emulator, on processors with and without SVE.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
work=$1

# Highway for ARM is unpacked here, with a list of packages of its own, so the system stays as it is.
if [[ ! -d $work/packages ]]; then
  mkdir -p "$work/apt/lists/partial"
  apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o "APT::Sandbox::User=$(id -un)"
    -o "Dir::State::Lists=$work/apt/lists" -o "Dir::Cache=$work/apt" -o Dir::State::Status=/dev/null)
  "${apt[@]}" update
  (cd "$work/apt" && "${apt[@]}" download libhwy1 libhwy-dev libfmt-dev)
  for package in "$work"/apt/*.deb; do dpkg-deb --extract "$package" "$work/unpacked"; done
  mv "$work/unpacked" "$work/packages"
fi

cmake -S "$here" -B "$work" -G Ninja --log-level=WARNING -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
  -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DPACKAGES="$work/packages"
cmake --build "$work"
for processor in neoverse-n1 a64fx; do
  echo "$processor:"
  qemu-aarch64 -L /usr/aarch64-linux-gnu -cpu "$processor" "$work/check_kernels"
done
