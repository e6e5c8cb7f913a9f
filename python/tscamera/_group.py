from __future__ import annotations

from typing import Any, Generator, Optional, Sequence, Union

from ._camera import Camera, started, turns
from ._frame import Frame, GroupFrames
from ._host import Host
from ._options import Path, Settings, Size, options


def _frames_of(turn: dict[str, Any]) -> GroupFrames:
    frames = GroupFrames(Frame(facts) for facts in turn["frames"])
    frames.skew = int(turn["skew"])
    return frames


class CameraGroup:
    """Cameras whose frames are taken together."""

    def __init__(self, host: Host, count: int) -> None:
        self._host = host
        self._own_loop = next(host.ids)
        self.cameras = [Camera(host, member) for member in range(count)]

    def read(self) -> GroupFrames:
        """The newest frame of each camera. They are valid until the next call."""
        return _frames_of(self._host.call("next", self._own_loop, None, {}))

    def frames(
        self, *, size: Optional[Size] = None, format: Optional[str] = None
    ) -> Generator[GroupFrames, None, None]:
        for turn in turns(self._host, None, options(size=size, format=format)):
            yield _frames_of(turn)

    def set(self, **controls: object) -> None:
        """Sets controls of every camera."""
        self._host.call("set", None, controls)

    def close(self) -> None:
        self._host.close()

    def __enter__(self) -> CameraGroup:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open_cameras(
    cameras: Sequence[Union[Path, int]], *, size: Optional[Size] = None, format: str = "BGR",
    fps: Optional[float] = None, orientation: Optional[str] = None, controls: Optional[Settings] = None,
    sensor: Optional[tuple[int, int, int]] = None, reconnect: Optional[float] = None, share_exposure: bool = True,
) -> CameraGroup:
    """Opens several cameras alike. Raw ones are kept in step, and share exposure and white balance."""
    if isinstance(cameras, str):
        raise TypeError(f"open_cameras() takes a list of cameras; got {cameras!r}.")
    wish = options(
        size=size, format=format, fps=fps, orientation=orientation, reconnect=reconnect, share_exposure=share_exposure
    )
    return CameraGroup(started([str(camera) for camera in cameras], wish, controls, sensor), len(cameras))
