"""Holds measured figures to those that the manual states."""

from dataclasses import dataclass, field

# Room for the rounding of a stated figure, and for what a shared machine does to a median.
SLACK = 1.5


@dataclass
class Claims:
    faults: list[str] = field(default_factory=list)

    def at_most(self, name: str, measured: float, stated: float) -> None:
        if not measured <= SLACK * stated:
            self.faults.append(f"{name}: {measured:.2g}, where the manual states {stated:g}")

    def at_least(self, name: str, measured: float, stated: float) -> None:
        if not measured >= stated / SLACK:
            self.faults.append(f"{name}: only {measured:.2g}, where the manual states {stated:g}")
