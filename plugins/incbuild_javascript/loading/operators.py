"""JavaScript's operators, as far as the values of their operands are known."""

import operator

from incbuild_javascript.loading.limits import EXACT_NUMBER, STRING_LENGTH
from incbuild_javascript.loading.values import (
    NULL,
    UNDEFINED,
    UNKNOWN,
    Early,
    Native,
    ScriptClosure,
    Thing,
    Unknown,
    Value,
    is_nullish,
    truth_of,
)

DELETE, INSTANCEOF, TYPEOF = "dele", "inst", "type"  # a node keeps four characters of its operator
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
EQUALITIES = ("===", "!==", "==", "!=")
COMPARISONS = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}


def number(text: str) -> Value:
    if text.isascii() and text.replace(".", "", 1).isdigit() and (text == "0" or text[0] != "0"):
        return float(text) if len(text) < 16 else UNKNOWN
    return UNKNOWN


def unary(sign: str, value: Value) -> Value:
    if sign == "void":
        return UNDEFINED
    if isinstance(value, Unknown):
        return UNKNOWN
    if sign == "!":
        return not truth_of(value)
    if sign == TYPEOF:
        return _type_of(value)
    return -value if sign == "-" and isinstance(value, float) else UNKNOWN


def _type_of(value: Value) -> str:
    if isinstance(value, (ScriptClosure, Native)):
        return "function"
    if isinstance(value, Thing) or value is NULL:
        return "object"
    if is_nullish(value):
        return "undefined"
    return {bool: "boolean", float: "number", str: "string"}[type(value)]


def binary(sign: str, left: Value, right: Value) -> Value:
    if isinstance(left, Unknown) or isinstance(right, Unknown):
        return UNKNOWN
    if sign in EQUALITIES:
        same = _equal(left, right, len(sign) == 3)
        return UNKNOWN if same is None else same == (sign[0] == "=")
    if isinstance(left, float) and isinstance(right, float):
        if sign in COMPARISONS:
            return bool(COMPARISONS[sign](left, right))
        if sign in _ARITHMETIC and abs(result := _ARITHMETIC[sign](left, right)) < EXACT_NUMBER:
            return float(result)
    if sign == "+" and isinstance(left, str) and isinstance(right, str):
        return left + right if len(left) + len(right) < STRING_LENGTH else UNKNOWN
    return UNKNOWN


def _equal(left: Value, right: Value, strictly: bool) -> bool | None:
    left = UNDEFINED if isinstance(left, Early) else left
    right = UNDEFINED if isinstance(right, Early) else right
    if isinstance(left, Native) or isinstance(right, Native):
        return None
    if not strictly and (is_nullish(left) or is_nullish(right)):
        return is_nullish(left) and is_nullish(right)
    if type(left) is type(right):
        return left == right
    return False if strictly else None
