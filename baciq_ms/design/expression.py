"""Reading ``NAME=(a - b) - (c - d)`` into weights. The text is parsed, and never run as code.

    sum     = product, then any number of: + or -, product
    product = factor, then any number of: * or /, factor
    factor  = number | name | "name in quotes" | ( sum ) | + factor | - factor

Python's own parser will not do, because conditions have names like ``2h``, ``CD4+`` and ``0.5``.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, NoReturn

from ..errors import BaciqError
from .names import safe_name

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_QUOTED = r"`[^`]+`|\"[^\"]+\"|'[^']+'"
_ENDS = r"(?=\s*(?:[-+*/)]|$))"  # what may follow a name or a number
_DASHES = str.maketrans("\u2212\u2013", "--")  # as pasted from a manuscript
_MOST_NESTING = 50

Weights = dict[str, float]


class _Token(NamedTuple):
    kind: str  # "name", "number", "end", or the operator itself
    text: str


def split_name(text: str) -> tuple[str, str]:
    """Return the name and the expression. An expression without a name is its own.

    >>> split_name("drug = b - a"), split_name("time")
    (('drug', 'b - a'), ('time', 'time'))
    """
    named = re.fullmatch(r"([^=`\"]*)=(.*)", text, re.DOTALL)
    name, expression = named.groups() if named else ("", text)
    return safe_name(" ".join((name.strip() or expression).split())), expression.strip()


def names_in(expression: str, known: Iterable[str]) -> list[str]:
    """Return the names that an expression uses, whether they are ``known`` or not."""
    return [token.text for token in _tokens(expression, list(known)) if token.kind == "name"]


def parse(expression: str, known: Iterable[str], meaning: Callable[[str], Weights]) -> Weights:
    """Return the weights of a linear expression. ``meaning`` gives those of one name.

    The ``known`` names need no quotes, whatever characters they hold.

    >>> parse("(CD4+ + 2h)/2 - `wild type`", ["CD4+"], lambda name: {name: 1.0})
    {'CD4+': 0.5, '2h': 0.5, 'wild type': -1.0}
    """
    parser = _Parser(expression, _tokens(expression, list(known)), meaning)
    weights = parser.whole()
    largest = max(map(abs, weights.values()), default=0)
    return {name: weight for name, weight in weights.items() if abs(weight) > 1e-9 * largest}


def _tokens(expression: str, known: list[str]) -> list[_Token]:
    tokens = [*_scan(expression, known), _Token("end", "the end")]
    # A condition may be called 2. That number is a factor only beside * or after /.
    for at, token in enumerate(tokens[:-1]):
        is_factor = tokens[at - 1].kind in ("*", "/") or tokens[at + 1].kind == "*"
        if token.kind == "number" and token.text in known and not is_factor:
            tokens[at] = _Token("name", token.text)
    return tokens


def _scan(expression: str, known: list[str]) -> Iterator[_Token]:
    longest_first = sorted(filter(None, known), key=len, reverse=True)
    names = "|".join(re.escape(name.translate(_DASHES)) for name in longest_first) or "(?!)"
    operand = re.compile(
        rf"(?P<quoted>{_QUOTED})|(?P<known>(?:{names}){_ENDS})|(?P<number>{_NUMBER}{_ENDS})",
        re.IGNORECASE,
    )
    other = re.compile(r"(?P<operator>[-+*/()])|[^-+*/()]+")
    text, at, after_operand = expression.translate(_DASHES), 0, False
    while at < len(text):
        if text[at].isspace():
            at += 1
            continue
        found = (None if after_operand else operand.match(text, at)) or other.match(text, at)
        assert found is not None
        written, at = expression[at : found.end()].strip(), found.end()
        if found.lastgroup == "operator":
            token = _Token(found[0], written)
        elif found.lastgroup == "quoted":
            token = _Token("name", written[1:-1])
        else:
            token = _Token("number" if re.fullmatch(_NUMBER, written) else "name", written)
        after_operand = token.kind in ("name", "number", ")")
        yield token


class _Parser:
    """Recursive descent. Each part is a plain number, or weights on names."""

    def __init__(
        self, expression: str, tokens: list[_Token], meaning: Callable[[str], Weights]
    ) -> None:
        self.expression, self.meaning = expression, meaning
        self.ahead = tokens[::-1]

    def refuse(self, reason: str) -> NoReturn:
        raise BaciqError(
            f"Cannot read the contrast {self.expression}: {reason}. Write it like "
            '"NAME=(a + b)/2 - c", with a name in `backticks` if it could be misread.'
        )

    def take(self, *kinds: str) -> _Token | None:
        return self.ahead.pop() if self.ahead[-1].kind in kinds else None

    def whole(self) -> Weights:
        value = self.sum(0)
        if self.ahead[-1].kind != "end":
            self.refuse(f"{self.ahead[-1].text} stands where + or - should")
        if isinstance(value, float):
            self.refuse("it names no condition")
        if not all(map(math.isfinite, value.values())):
            self.refuse("a number is too large")
        return value

    def sum(self, depth: int) -> Weights | float:
        total = self.product(depth)
        while operator := self.take("+", "-"):
            term = _times(self.product(depth), 1.0 if operator.kind == "+" else -1.0)
            if isinstance(total, float) and isinstance(term, float):
                total += term
            elif isinstance(total, float) or isinstance(term, float):
                self.refuse("it adds a number to a condition")
            else:
                total = {name: total.get(name, 0) + term.get(name, 0) for name in total | term}
        return total

    def product(self, depth: int) -> Weights | float:
        value = self.factor(depth)
        while operator := self.take("*", "/"):
            other = self.factor(depth)
            if other == 0 and operator.kind == "/":
                self.refuse("it divides by zero")
            if isinstance(other, float):
                value = _times(value, other if operator.kind == "*" else 1 / other)
            elif isinstance(value, float) and operator.kind == "*":
                value = _times(other, value)
            else:
                self.refuse(
                    "conditions can be multiplied and divided only by numbers (levels are "
                    "logarithms, so the ratio b/a is b - a)"
                )
        return value

    def factor(self, depth: int) -> Weights | float:
        if depth > _MOST_NESTING:
            self.refuse("it is nested too deeply")
        if token := self.take("+", "-"):
            return _times(self.factor(depth + 1), 1.0 if token.kind == "+" else -1.0)
        if token := self.take("number"):
            return float(token.text)
        if token := self.take("name"):
            return self.meaning(token.text)
        if not self.take("("):
            self.refuse(f"a name or a number is missing before {self.ahead[-1].text}")
        value = self.sum(depth + 1)
        if not self.take(")"):
            self.refuse(f"a closing bracket is missing before {self.ahead[-1].text}")
        return value


def _times(value: Weights | float, factor: float) -> Weights | float:
    if isinstance(value, float):
        return value * factor
    return {name: weight * factor for name, weight in value.items()}
