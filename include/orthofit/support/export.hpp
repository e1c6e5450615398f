// The shared library exports only what carries ORTHOFIT_API.
#pragma once

/// Marks a class or function as part of the shared library.
#define ORTHOFIT_API __attribute__((visibility("default")))
