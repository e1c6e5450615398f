from typing import Any

version: str

class InputError(ValueError): ...
class ToleranceError(RuntimeError): ...

Basis: Any
Fit: Any
make_basis: Any
load_basis: Any
