"""The numbers of a sheet, with their units, and with a decimal point or comma."""

import re
from collections.abc import Iterable

from ms_star_ros.files.sheets.headings import UNITS, Column
from ms_star_ros.files.values import as_number
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import shown

_DIGITS_AND_UNIT = re.compile(
    r"([-+\N{MINUS SIGN}]?[\d.,' \u202f\u2019]*(?:[eE][-+]?\d+)?)(.*)", re.S
)
_MAYBE_THOUSANDS = re.compile(r"\D?[1-9]\d{0,2}[.,]\d{3}")
_SURELY_THOUSANDS = re.compile(
    r"\D?[1-9]\d{0,2}([.,' \u202f\u2019])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?"
)


class NumberReader:
    """Whether 1,250 is above a thousand is told from the sheet's other numbers."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        telling = (cell for cell in cells if not _MAYBE_THOUSANDS.fullmatch(cell))
        self._seen = {mark for cell in telling for mark in re.findall("[.,]", cell)[-1:]}
        self._usual = "," if separator == ";" else "."

    def read(self, cell: str, column: Column) -> float | str:
        digits, unit = (part.strip() for part in _DIGITS_AND_UNIT.findall(cell)[0])
        unit = unit.lower() or column.unit
        if not 0 < len(digits) < 100 or unit not in UNITS[column.key]:
            raise ProblemError(f"{shown(cell)} is not a number")
        number = as_number(self._with_decimal_point(digits, unit)) * UNITS[column.key][unit]
        return f"{number} {unit}" if column.key == "yaw" and unit else number

    def _with_decimal_point(self, digits: str, unit: str) -> str:
        if _MAYBE_THOUSANDS.fullmatch(digits):
            # Only in small units is a number above a thousand as likely as one with three decimals.
            likely = "" if unit in ("cm", "mm") else self._usual
            mark = digits[-4]
            if self._seen != {mark} and (self._seen or mark != likely):
                raise ProblemError(
                    f"{shown(digits)} may have decimals or thousands; write {digits}0 "
                    f"or {digits.replace(mark, '')}"
                )
        elif grouped := _SURELY_THOUSANDS.fullmatch(digits):
            digits = digits.replace(grouped[1], "")
        return digits.replace(",", ".")
