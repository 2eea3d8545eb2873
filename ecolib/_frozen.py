"""Support for frozen dataclasses that tidy their own fields."""

from collections.abc import Mapping
from typing import Any, NoReturn

import pandas as pd

from ecolib.errors import InputError, check_number


class FrozenDict(dict[Any, Any]):
    """A dict that cannot be changed after its checks, and can still be pickled."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("Parameters are read-only: make a changed copy instead.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def set_field(instance: object, name: str, value: object) -> None:
    """Store a checked value on a frozen dataclass."""
    object.__setattr__(instance, name, value)


def frozen_numbers(where: str, values: object, **limits: Any) -> FrozenDict:
    """Check a mapping of names to numbers and return a read-only copy."""
    if not isinstance(values, Mapping | pd.Series):
        raise InputError(f"{where} must map names to numbers, not {values!r}.")
    return FrozenDict(
        (name, check_number(f"{where} for {name!r}", value, **limits))
        for name, value in values.items()
    )
