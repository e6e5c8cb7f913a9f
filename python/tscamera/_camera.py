from __future__ import annotations

from typing import Any, Generator, NamedTuple, Optional, Sequence, Union

from ._frame import Frame
from ._host import Host
from ._options import Path, Settings, Size, absolute, options


class CameraInfo(NamedTuple):
    id: str
    model: str
    nodes: list[str]


class Recorded(NamedTuple):
    frames: int
    seconds: float
    drops: int
    bytes: int
    #: The last 100 at most.
    files: list[str]


class Recording:
    """It runs by itself, whatever the program does meanwhile. Leaving a `with` block stops it."""

    def __init__(self, host: Host, number: int) -> None:
        self._host = host
        self._number = number
        self._result: Optional[Recorded] = None

    def stop(self) -> Recorded:
        """Ends it now, and waits for its file."""
        return self._finish(True)

    def wait(self) -> Recorded:
        """Waits until its `seconds` have passed."""
        return self._finish(False)

    def _finish(self, is_now: bool) -> Recorded:
        if self._result is None:
            self._result = Recorded(**self._host.call("finish", self._number, is_now))
        return self._result

    def __enter__(self) -> Recording:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


def turns(host: Host, member: Optional[int], wish: dict[str, object]) -> Generator[dict[str, Any], None, None]:
    loop = next(host.ids)
    try:
        while turn := host.call("next", loop, member, wish):
            yield turn
    finally:
        host.tell("leave", loop)


class Camera:
    """One camera, for any number of loops, stills and recordings at once. Threads may share it."""

    def __init__(self, host: Host, member: int) -> None:
        self._host = host
        self._member = member
        self._own_loop = next(host.ids)
        facts = host.call("describe", member)
        self.id: str = facts["id"]
        self.model: str = facts["model"]

    @property
    def controls(self) -> dict[str, dict[str, Any]]:
        """The controls that this camera has, each with its "default", and its "min" and "max" or its "values"."""
        limits: dict[str, dict[str, Any]] = self._host.call("describe", self._member)["controls"]
        return limits

    def read(self) -> Frame:
        """The newest frame that has not been read. It is valid until the next call, and the camera keeps running."""
        turn = self._host.call("next", self._own_loop, self._member, {})
        return Frame(turn["frames"][0])

    def frames(
        self, *, size: Optional[Size] = None, format: Optional[str] = None, fps: Optional[float] = None
    ) -> Generator[Frame, None, None]:
        """A loop that is slower than the camera gets the newest frame each time."""
        for turn in turns(self._host, self._member, options(size=size, format=format, fps=fps)):
            yield Frame(turn["frames"][0])

    def set(self, **controls: object) -> None:
        """Sets controls, such as exposure_time=2000. They hold until changed, and None makes one automatic again."""
        self._host.call("set", self._member, controls)

    def still(
        self, path: Optional[Path] = None, *, size: Optional[Size] = None, format: Optional[str] = None,
        raw: Optional[bool] = None, quality: Optional[int] = None, force: Optional[bool] = None,
    ) -> Frame:
        """Waits for the picture to settle, and takes it. With a path, saves it as JPEG, PNG or DNG, by the ending."""
        wish = options(size=size, format=format, raw=raw, quality=quality, force=force)
        return Frame(self._host.call("still", self._member, None if path is None else absolute(path), wish))

    def bracket(
        self, steps: Sequence[Settings], paths: Sequence[Path] = (), *, size: Optional[Size] = None,
        format: Optional[str] = None, raw: Optional[bool] = None, quality: Optional[int] = None,
        force: Optional[bool] = None,
    ) -> list[Frame]:
        """One still for each set of controls, from consecutive frames. With paths, saves them too."""
        if paths and len(paths) != len(steps):
            raise ValueError(f"A bracket of {len(steps)} steps takes as many paths; got {len(paths)}.")
        wish = options(size=size, format=format, raw=raw, quality=quality, force=force)
        files = [absolute(path) for path in paths]
        return [Frame(facts) for facts in self._host.call("bracket", self._member, steps, files, wish)]

    def record(
        self, target: Path, *, seconds: Optional[float] = None, bitrate: Optional[int] = None,
        keyframe: Optional[float] = None, encoding: Optional[str] = None, audio: Optional[bool] = None,
        segment: Optional[float] = None, on_motion: Optional[bool] = None, preroll: Optional[float] = None,
        postroll: Optional[float] = None, keep: Optional[str] = None, force: Optional[bool] = None,
    ) -> Recording:
        """Begins to record to a file, a pattern of files or a URL, and returns once frames flow."""
        wish = options(
            seconds=seconds, bitrate=bitrate, keyframe=keyframe, encoding=encoding, audio=audio, segment=segment,
            on_motion=on_motion, preroll=preroll, postroll=postroll, keep=keep, force=force,
        )
        number = next(self._host.ids)
        self._host.call("record", number, self._member, absolute(target), wish)
        return Recording(self._host, number)

    def close(self) -> None:
        """Finishes the recordings, and frees the camera. For a camera of a group, it closes the group."""
        self._host.close()

    def __enter__(self) -> Camera:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def started(names: object, wish: dict[str, object], controls: Optional[Settings], sensor: object) -> Host:
    host = Host()
    try:
        host.call("open", names, wish, controls or {}, sensor)
    except BaseException:
        host.close()
        raise
    return host


def open(
    camera: Union[Path, int, None] = None, *, size: Optional[Size] = None, format: str = "BGR",
    fps: Optional[float] = None, orientation: Optional[str] = None, controls: Optional[Settings] = None,
    sensor: Optional[tuple[int, int, int]] = None, text: Optional[str] = None, reconnect: Optional[float] = None,
) -> Camera:
    """Opens a camera by its number, id, device path or file; else the first. `sensor` is width, height and bits."""
    wish = options(size=size, format=format, fps=fps, orientation=orientation, text=text, reconnect=reconnect)
    return Camera(started(None if camera is None else str(camera), wish, controls, sensor), 0)


def list_cameras() -> list[CameraInfo]:
    """The real cameras, in the order of their numbers."""
    host = Host()
    try:
        return [CameraInfo(**facts) for facts in host.call("list")]
    finally:
        host.close()
