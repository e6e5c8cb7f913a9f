"""The tscamera process, and the talk with it."""
from __future__ import annotations

import itertools
import json
import mmap
import os
import shutil
import socket
import subprocess
import threading
import warnings
import weakref
from typing import Any, Optional

from ._errors import CameraError, CameraWarning
from ._table import VERSION

_MAX_PACKET = 65536
_INSTALL = f'Install tscamera {VERSION} with "npm install -g tscamera-{VERSION}.tgz", or name it in TSCAMERA_BIN.'
_Memories = dict[int, mmap.mmap]
_hosts: weakref.WeakSet[Host] = weakref.WeakSet()


def _plain(value: object) -> object:
    """Programs pass numpy's numbers and arrays as readily as Python's."""
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"A camera takes numbers, text and lists of them; got {value!r}.")


def _end(connection: socket.socket, process: subprocess.Popen[bytes], memories: _Memories, owner: int) -> None:
    if os.getpid() != owner:
        return
    # Unlike closing, this wakes a thread that waits for a reply. The process then finishes its files, and ends.
    connection.shutdown(socket.SHUT_RDWR)
    process.wait()
    memories.clear()
    connection.close()


def _disown() -> None:
    """A forked child must not keep the camera's process alive after its parent."""
    for host in _hosts:
        host.connection.close()


os.register_at_fork(after_in_child=_disown)


class Host:
    """Any thread may call. Whichever waits reads the socket for all, so a frame passes no other thread."""

    def __init__(self) -> None:
        name = os.environ.get("TSCAMERA_BIN") or "tscamera"
        program = shutil.which(name)
        if program is None:
            raise CameraError("not-found", f"The program {name!r} was not found. {_INSTALL}")
        self.connection, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        with theirs:
            # In a session of its own, Ctrl-C reaches the program alone, which decides what that means.
            process = subprocess.Popen(
                [program, "python-host", f"--socket={theirs.fileno()}"],
                stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, pass_fds=[theirs.fileno()], start_new_session=True,
            )
        self._memories: _Memories = {}
        self.close = weakref.finalize(self, _end, self.connection, process, self._memories, os.getpid())
        self.ids = itertools.count(1)
        self._replies: dict[int, Optional[dict[str, Any]]] = {0: None}
        self._warnings: list[str] = []
        self._turn = threading.Condition()
        self._is_being_read = False
        _hosts.add(self)
        self._check_version(program)

    def call(self, method: str, *args: object) -> Any:
        call = next(self.ids)
        self._replies[call] = None
        try:
            self._send(call, method, args)
            return self._await(call)
        finally:
            del self._replies[call]
            while self._warnings:
                warnings.warn(self._warnings.pop(0), CameraWarning, stacklevel=4)

    def tell(self, method: str, *args: object) -> None:
        """Waits for nothing, so it is safe wherever the garbage collector may run."""
        try:
            self._send(-1, method, args)
        except CameraError:
            pass

    def _check_version(self, program: str) -> None:
        try:
            version = self._await(0)
        except CameraError:
            self.close()
            raise CameraError("not-found", f"{program} is too old for Python, or cannot start. {_INSTALL}") from None
        if version != VERSION:
            self.close()
            raise CameraError(
                "not-found",
                f"{program} is version {version}, and this package is {VERSION}. "
                'Run: pip install --force-reinstall --no-deps "$(tscamera wheel-path)"',
            )

    def _lost(self) -> CameraError:
        if self.close.alive and self.connection.fileno() >= 0:
            return CameraError("device", "The tscamera process has ended. Open the camera again.")
        return CameraError("wrong-state", "The camera has been closed, or belongs to the process that opened it.")

    def _send(self, call: int, method: str, args: object) -> None:
        packet = json.dumps({"call": call, "method": method, "args": args}, default=_plain, allow_nan=False).encode()
        if len(packet) > _MAX_PACKET:
            raise CameraError("invalid-request", f"The arguments of a call may take {_MAX_PACKET} bytes at most.")
        try:
            self.connection.send(packet, socket.MSG_NOSIGNAL)
        except OSError:
            raise self._lost() from None

    def _await(self, call: int) -> Any:
        while True:
            is_reader = False
            try:
                with self._turn:
                    self._turn.wait_for(lambda: self._replies[call] is not None or not self._is_being_read)
                    reply = self._replies[call]
                    if reply is not None:
                        break
                    is_reader = self._is_being_read = True
                self._receive()
            finally:
                if is_reader:
                    with self._turn:
                        self._is_being_read = False
                        self._turn.notify_all()
        if "error" in reply:
            raise CameraError(**reply["error"])
        return reply.get("result")

    def _receive(self) -> None:
        try:
            packet, fds, _, _ = socket.recv_fds(self.connection, _MAX_PACKET, 1)
        except ConnectionError:
            packet = b""
        if not packet:
            raise self._lost()
        # Memories are looked up at once, since the next packet may take them away.
        message = json.loads(packet, object_hook=self._with_memory)
        if "share" in message:
            try:
                self._memories[message["share"]] = mmap.mmap(fds[0], message["size"])
            finally:
                os.close(fds[0])
        elif "forget" in message:
            # Never closed by us: a mapping lasts as long as its last array.
            for memory in message["forget"]:
                self._memories.pop(memory, None)
        elif "warning" in message:
            self._warnings.append(message["warning"])
        elif message["call"] in self._replies:
            self._replies[message["call"]] = message

    def _with_memory(self, fields: dict[str, Any]) -> dict[str, Any]:
        if "memory" in fields:
            fields["buffer"] = self._memories[fields.pop("memory")]
        return fields
