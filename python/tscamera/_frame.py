from __future__ import annotations

import copy
from typing import Any, Optional

import numpy as np
import numpy.typing as npt

from ._table import Metadata

Pixels = npt.NDArray[Any]


class Frame:
    """A picture, and what is known of it.

    A loop's frame is a view of the camera's memory. After the loop's next turn it may show a later picture, but it
    stays safe to touch. A still, and a copy, last for ever.
    """

    def __init__(self, facts: dict[str, Any]) -> None:
        self.format: str = facts["format"]
        self.size: tuple[int, int] = (facts["size"][0], facts["size"][1])
        self.sequence: int = facts["sequence"]
        #: The time of capture, on the clock of time.monotonic_ns().
        self.timestamp: int = int(facts["timestamp"])
        #: How many frames the loop has missed since the one before.
        self.dropped: int = facts["dropped"]
        self.metadata: Metadata = facts["metadata"]
        self.planes: list[Pixels] = [np.ndarray(**view) for view in facts["planes"]]
        #: The sensor's own frame, for a still that was taken with raw=True.
        self.raw: Optional[Frame] = Frame(facts["raw"]) if "raw" in facts else None
        self._stacked: Optional[Pixels] = np.ndarray(**facts["stacked"]) if "stacked" in facts else None

    @property
    def array(self) -> Pixels:
        """The pixels as OpenCV takes them: rows, columns and channels, or YUV planes one below the other."""
        if len(self.planes) == 1:
            return self.planes[0]
        if self._stacked is not None:
            return self._stacked
        joined: Pixels = np.concatenate([plane.reshape(-1) for plane in self.planes])
        return joined.reshape(-1, self.size[0])

    def copy(self) -> Frame:
        """A frame with pixels of its own."""
        kept = copy.copy(self)
        kept.planes = [plane.copy() for plane in self.planes]
        kept._stacked = None
        return kept

    def __repr__(self) -> str:
        return f"<Frame {self.sequence}: {self.size[0]}x{self.size[1]} {self.format}>"


class GroupFrames(tuple[Frame, ...]):
    """One frame of each camera of a group."""

    #: From the earliest timestamp to the latest, in nanoseconds.
    skew: int = 0
