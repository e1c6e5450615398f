from typing import Any

version: str

class InputError(ValueError): ...
class ToleranceError(RuntimeError): ...

Basis: Any
Fit: Any
FunctionalTerm: Any
MeanField: Any
HostMemory: Any
IterativeFit: Any
PairSpace: Any
Response: Any
Settling: Any
Team: Any
becke_cells: Any
make_basis: Any
load_basis: Any
one_electron: Any
free_atoms: Any
packed_tensor: Any
set_families: Any
make_set: Any
make_expansion: Any
load_expansion: Any
