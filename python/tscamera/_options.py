"""Python's arguments as the library's options. The library checks them."""
from __future__ import annotations

import os
import re
from typing import Mapping, Sequence, Union

Size = Union[str, Sequence[int]]
Path = Union[str, "os.PathLike[str]"]
#: The names of tscamera.Controls, and those of the driver's own controls.
Settings = Mapping[str, object]


def options(**given: object) -> dict[str, object]:
    """In camel case, and without those that are None."""
    size = given.get("size")
    if isinstance(size, (tuple, list)):
        given["size"] = "x".join(str(length) for length in size)
    return {re.sub("_(.)", lambda m: m[1].upper(), name): value for name, value in given.items() if value is not None}


def absolute(path: Path) -> str:
    """The program may have changed its folder since the camera's process began."""
    text = os.fspath(path)
    return text if re.match(r"\w+://", text) else os.path.abspath(text)
