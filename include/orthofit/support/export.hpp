// The shared library exports only what carries ORTHOFIT_API.
#pragma once

#define ORTHOFIT_API __attribute__((visibility("default")))
