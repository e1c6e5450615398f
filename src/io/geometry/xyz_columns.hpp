// Which columns of an XYZ file hold what.
#pragma once

#include "io/geometry/reading.hpp"

namespace orthofit::inline io {

struct XyzColumns {
  int element = 0;
  int position = 1;
  int count = 4;
  std::map<std::string, int> others = {};  ///< The first column of each other property.
};

/// As the comment at that line declares them, with Properties=species:S:1:pos:R:3 or the like.
XyzColumns declared_columns(const CommentKeys& keys, const TextFile& file, int line);

/// Looks at the rows with more numbers than `columns` accounts for, and returns whether there are any.
/// Refuses them if the coordinates may just as well stand one column later. `rows` has the line of each atom.
bool check_extra_columns(const TextFile& file, const std::vector<int>& rows, const Molecule& molecule,
                         const XyzColumns& columns, FileUnit unit);

}  // namespace orthofit::inline io
