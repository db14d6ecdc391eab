"""The question that a row of results answers."""

from dataclasses import dataclass, field

from ..arrays import Ints


@dataclass(frozen=True, eq=False)
class Contrast:
    """A named sum of log levels, each with a weight. ``B:A`` has 1 on B and -1 on A.

    Attributes
    ----------
    name
        The column ``comparison`` of the results.
    b_name, a_name
        What the two sides are called. A positive result means more in B.
    b, a
        The channels that count for and against, as rows of ``Layout.channels``.
    weights
        By condition, or by numeric covariate for its slope. Empty where the sides are single
        channels and not whole conditions.
    expression
        As it was given to ``--contrast``. Empty for ``B:A``.
    """

    name: str
    b_name: str
    a_name: str
    b: Ints
    a: Ints
    weights: dict[str, float] = field(default_factory=dict)
    expression: str = ""

    @classmethod
    def ratio(
        cls, b_name: str, a_name: str, b: Ints, a: Ints, weights: dict[str, float] | None = None
    ) -> "Contrast":
        """Return the contrast ``B:A``."""
        return cls(f"{b_name}:{a_name}", b_name, a_name, b, a, weights or {})

    @property
    def of_conditions(self) -> bool:
        """Whether the linear model of the design can answer it."""
        return bool(self.weights)

    @property
    def is_ratio(self) -> bool:
        """Whether it is plainly B against A, and not a slope or another weighted sum."""
        return not self.expression or sorted(self.weights.values()) == [-1, 1]

    @property
    def definition(self) -> str:
        """The contrast as a methods section would give it."""
        if not self.expression:
            return f"{self.b_name}/{self.a_name}"
        return self.name if self.name == self.expression else f"{self.name} = {self.expression}"
