"""Numbers as a physicist types them: 1e-7, 3*pi/4, 1/(2*pi). They are parsed, never evaluated as code.

sum     = product (("+" | "-") product)*
product = signed (("*" | "/") signed)*
signed  = ("+" | "-")* power
power   = atom (("^" | "**") signed)?
atom    = number | "pi" | "sqrt" "(" sum ")" | "(" sum ")"
"""

import math
import re

from thermospec.errors import InputError

# Bounds both the work and the depth of recursion.
_LONGEST = 120

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][+-]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|[a-z]+|\*\*|\S")
_SPELLINGS = str.maketrans({"π": "pi", "−": "-", "×": "*", "·": "*"})


def parse_number(text: str) -> float:
    """The finite value of `text`."""
    if len(text) > _LONGEST:
        raise InputError(f"{text[:20]!r}... is too long for a number; use at most {_LONGEST} characters")
    try:
        value = _Parser(_TOKEN.findall(text.lower().translate(_SPELLINGS))).whole()
    except SyntaxError as error:
        raise InputError(f"{text!r} is not a number: {error}") from None
    except (ArithmeticError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{text!r} has no finite real value")
    return value


class _Parser:
    def __init__(self, tokens: list[str]) -> None:
        self.remaining = tokens[::-1]

    def whole(self) -> float:
        value = self.sum()
        if self.remaining:
            raise self.unexpected()
        return value

    def sum(self) -> float:
        value = self.product()
        while operator := self.take("+", "-"):
            value += self.product() if operator == "+" else -self.product()
        return value

    def product(self) -> float:
        value = self.signed()
        # "3pi/4" has one meaning. "1/2pi" has two, so only the first factor may leave out the star.
        if self.take("pi"):
            value *= self.raised(math.pi)
        while operator := self.take("*", "/"):
            value = value * self.signed() if operator == "*" else value / self.signed()
        return value

    def signed(self) -> float:
        if sign := self.take("+", "-"):
            return self.signed() if sign == "+" else -self.signed()
        return self.raised(self.atom())

    def raised(self, base: float) -> float:
        return math.pow(base, self.signed()) if self.take("^", "**") else base

    def atom(self) -> float:
        if self.take("pi"):
            return math.pi
        if self.take("sqrt"):
            return math.sqrt(self.bracket())
        if self.remaining and re.fullmatch(_NUMBER, self.remaining[-1]):
            number = float(self.remaining.pop().replace("d", "e"))
            if math.isinf(number):
                raise OverflowError
            return number
        return self.bracket()

    def bracket(self) -> float:
        if not self.take("("):
            raise self.unexpected()
        value = self.sum()
        if not self.take(")"):
            raise self.unexpected()
        return value

    def take(self, *wanted: str) -> str | None:
        return self.remaining.pop() if self.remaining and self.remaining[-1] in wanted else None

    def unexpected(self) -> SyntaxError:
        if not self.remaining:
            return SyntaxError("it ends too early; write it like 0.25, 1e-7, 3*pi/4 or 1/(2*pi)")
        if self.remaining[-1] == ",":
            return SyntaxError("write a decimal point, not a comma, and no thousands separator")
        return SyntaxError(f"unexpected {self.remaining[-1]!r}; write it like 0.25, 1e-7, 3*pi/4 or 1/(2*pi)")
