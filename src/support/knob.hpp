#pragma once
#include <cstdlib>
#define knob(n, d) ([]{ static const double v = getenv(n) ? atof(getenv(n)) : (d); return v; }())
