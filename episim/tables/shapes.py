"""Tell cells that hold values from cells that hold words, without reading the values."""

import re

_NUMBER = r"[-+−–(]?[.,]?\d[\d.,'’ ]*(e[-+−]?\d+)? ?[%)]?"
_NUMERIC_DATE = r"\d{1,4}([-/.年] ?\d{1,4}){2}.*|\d{4}-w?\d\d"
_NAMED_DATE = (
    r"(?=.*\d{4}|\d\d?-\w+-\d\d$)(\w+,? )?(\d\d?\w{0,2}\W+[^\W\d]+|[^\W\d]+\W+\d\d?\w{0,2})"
)
_VALUE = re.compile(rf"{_NUMBER}|{_NUMERIC_DATE}|{_NAMED_DATE}\W+\d[\d :]+", re.IGNORECASE)


def is_value(cell: str) -> bool:
    """Whether a cell has the shape of a number or a date.

    >>> [is_value(cell) for cell in ("1.234,5", "22 Jan 1978", "cases", "5-14")]
    [True, True, False, False]
    """
    return len(cell) < 50 and _VALUE.fullmatch(cell) is not None
