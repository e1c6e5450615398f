# Shows Doxygen the plain comment that opens a header as the description of that file. It goes last, so that
# warnings have the right line numbers. Indented lines become code.
NR == 1 { opening = 1 }
!/^\/\// { opening = 0 }
opening {
  line = substr($0, 4)
  description = description "/// " (line ~ /^  / ? "  " : "") line "\n"
}
{ print }
END { printf "/// @file\n%s", description }
