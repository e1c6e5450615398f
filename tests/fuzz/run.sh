#!/usr/bin/env bash
# Builds the parsers for libFuzzer, over the rest of the library as it is in build/, and fuzzes each.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
seconds=${1:-600}
shift || true
parsers=("$@")
((${#parsers[@]})) || parsers=(xyz inputs structures gaussian94 nwchem turbomole gamess json adf molden table numpy coefficients reactions)
out=build/fuzz
cores=$(getconf _NPROCESSORS_ONLN)
mkdir -p $out

read -ra includes <<<"$(pkg-config --cflags eigen3)"
flags=(-std=c++20 -O1 -gline-tables-only -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
  -D_GLIBCXX_ASSERTIONS -DNDEBUG -DEIGEN_USE_BLAS -DORTHOFIT_VERSION='"fuzz"' -Iinclude -Isrc "${includes[@]}")
sources=(tests/fuzz/parsers.cpp src/sets/general/formula.cpp src/io/particles/*.cpp
  src/io/{encoding,text,basis_file,gaussian94,nwchem,turbomole,gamess,bse_json,adf,expansion_file,molden_reader}.cpp
  src/io/geometry/*.cpp src/orbitals/contacts.cpp src/study/reactions.cpp)
rm -f $out/*.o
printf '%s\n' "${sources[@]/#/$PWD/}" | (cd $out && xargs -P "$cores" -n 1 clang++ "${flags[@]}" -I../../include -I../../src -c)
read -ra libraries <<<"$(pkg-config --libs fmt libint2 libhwy mpfr openblas)"
# The units of the archive hold these sources too. The linker keeps the first definitions, which are the watched ones.
clang++ "${flags[@]}" -Wl,--allow-multiple-definition $out/*.o build/src/liborthofit_core.a "${libraries[@]}" -l:libgomp.so.1 -o $out/parsers

for parser in "${parsers[@]}"; do
  mkdir -p "$out/$parser"
  cp tests/fuzz/seeds/"$parser"* "$out/$parser/"
done
export seconds out
# shellcheck disable=SC2016
printf '%s\n' "${parsers[@]}" | xargs -P "$cores" -n 1 bash -c '
  PARSER=$0 $out/parsers "$out/$0" -max_total_time="$seconds" -max_len=2000 -timeout=10 -artifact_prefix="$out/$0-" 2>"$out/$0.log" &&
    echo "$0: $(tail -n 1 "$out/$0.log")" || { echo "$0: FAILED; see $out/$0.log"; exit 1; }'
