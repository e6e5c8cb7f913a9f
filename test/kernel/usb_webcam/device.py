"""The device, and its USB/IP link."""
import collections
import errno
import select
import socket
import struct
import time

from function import INVALID_REQUEST, Function, Hang, Stall, Urb, descriptor, say

VHCI = '/sys/devices/platform/vhci_hcd.0'
SUBMIT, UNLINK, SUBMITTED, UNLINKED = 1, 2, 3, 4
HIGH_SPEED = 3


class Camera:
    def __init__(self, model, bulk, port):
        self.model, self.bulk, self.port = model, bulk, port
        self.link, self.functions = None, []
        self.faults, self.damage = {}, ('none', 1)
        self.lag, self.wake, self.dim, self.walk = 0, 0.1, 1, 0
        self.delay = 0  # Of the answer to the transfer at hand.
        self.late = collections.deque()  # When, number and length of each write whose answer waits. Frames go on meanwhile.

    def plug(self):
        self.functions = [Function(self, index, *spec) for index, spec in enumerate(self.model['functions'])]
        self.link, theirs = socket.socketpair()
        self.link.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 20)
        with theirs, open(f'{VHCI}/attach', 'w') as attach:
            attach.write(f'{self.port} {theirs.fileno()} {self.port + 1} {HIGH_SPEED}')
            attach.flush()
        say('plugged', self.port)

    def unplug(self):
        if self.link:
            self.link.close()
            say('unplugged')
        self.link, self.functions = None, []
        self.late.clear()

    def command(self, line):
        match line.split():
            case ['unplug']:
                self.unplug()
            case ['plug', *port]:
                self.unplug()
                self.port = int(port[0]) if port else self.port
                self.plug()
            case ['damage', 'error' | 'short' | 'empty' | 'none' as kind, *every]:
                self.damage = (kind, int(every[0]) if every else 1)
            case ['stall' | 'break' | 'hang' as kind, name, *code]:
                self.faults[name] = (kind, int(code[0]) if code else INVALID_REQUEST)
            case ['mend', name]:
                self.faults.pop(name, None)
            case ['lag' | 'wake' | 'dim' | 'walk' as setting, number]:
                setattr(self, setting, float(number))
            case ['freeze', seconds]:
                for function in self.functions:
                    function.due = function.due and time.monotonic() + float(seconds)
            case _:
                say('unknown command:', line)

    def describe(self, kind, index):
        model = self.model
        if kind == 1:
            return descriptor(1, 'H4B3H4B', 0x200, 0xEF, 2, 1, 64, model['vendor'], model['product'], 0x11, 0, 1,
                              2 + len(self.functions) if 'serial' in model else 0, 1)
        if kind == 2:
            body = b''.join(function.descriptors() for function in self.functions)
            return descriptor(2, 'H5B', 9 + len(body), 2 * len(self.functions), 1, 0, 0x80, 250) + body
        # The first is the language.
        strings = ['\u0409', model['name'], *(function.name for function in self.functions), model.get('serial')]
        if kind == 3 and index < len(strings) and strings[index]:
            return descriptor(3, f'{2 * len(strings[index])}s', strings[index].encode('utf-16-le'))
        raise Stall(INVALID_REQUEST)

    def control_transfer(self, kind, request, value, index, data):
        if kind & 0x7F == 0x21:  # A class request to an interface.
            function = self.functions[(index & 0xFF) // 2]
            try:
                if index & 1:
                    return function.stream_request(request, value >> 8, data)
                return function.control_request(request, index >> 8, value >> 8, data)
            except Stall as stall:
                function.error_code = stall.args[0]
                raise
        match kind, request:
            case 0x80, 6:  # GET_DESCRIPTOR
                return self.describe(value >> 8, value & 0xFF)
            case 0x80 | 0x81 | 0x82, 0:  # GET_STATUS
                return bytes(2)
            case 0x01, 11:  # SET_INTERFACE starts and stops an isochronous stream.
                if index & 1:
                    (self.functions[index // 2].start if value else self.functions[index // 2].stop)()
            case 0x02, 1:  # CLEAR_FEATURE on its endpoint stops a bulk stream.
                self.functions[((index & 0xF) - 1) // 2].stop()
            case 0x00, 1 | 3 | 9:  # CLEAR_FEATURE, SET_FEATURE, SET_CONFIGURATION
                pass
            case _:
                raise Stall(INVALID_REQUEST)
        return b''

    def receive(self, count):
        data = self.link.recv(count, socket.MSG_WAITALL) if count else b''
        if len(data) < count:
            raise ConnectionResetError()
        return data

    def answer(self, number, data=b'', status=0, written=0, packets=b''):
        header = struct.pack('>II12xiIII12x', SUBMITTED, number, status, written or len(data), 0, len(packets) // 16)
        self.link.sendall(b''.join([header, data, packets]))

    def serve_one(self):
        """Takes one message from the kernel. Status URBs are never answered: nothing here changes by itself."""
        command, number, is_in, endpoint, target, length, packet_count, setup = struct.unpack(
            '>II4xIIIi4xi4x8s', self.receive(48))
        if command == UNLINK:
            for function in self.functions:
                function.urbs = collections.deque(urb for urb in function.urbs if urb.number != target)
            self.link.sendall(struct.pack('>II12xi24x', UNLINKED, number, -errno.ECONNRESET))
            return
        data = self.receive(0 if is_in else length)
        packets = self.receive(16 * max(packet_count, 0))
        if endpoint % 2:
            self.functions[endpoint // 2].urbs.append(Urb(number, packets))
        elif endpoint == 0:
            try:
                self.delay = 0
                reply = self.control_transfer(*struct.unpack('<BBHH2x', setup), data)
                if self.delay:
                    self.late.append((time.monotonic() + self.delay, number, len(data)))
                else:
                    self.answer(number, reply[:length] if is_in else b'', written=len(data))
            except Stall:
                self.answer(number, status=-errno.EPIPE)
            except Hang:
                pass

    def run(self, commands):
        while True:
            dues = [function.due for function in self.functions if function.due is not None and function.urbs]
            dues += [due for due, *_ in self.late]
            timeout = max(0, min(dues) - time.monotonic()) if dues else None
            ready = select.select([source for source in (self.link, commands) if source], [], [], timeout)[0]
            try:
                if self.link in ready:
                    self.serve_one()
                while self.late and self.late[0][0] <= time.monotonic():
                    _, number, length = self.late.popleft()
                    self.answer(number, written=length)
                for function in self.functions:
                    function.pump()
            except ConnectionError:
                self.unplug()
            if commands in ready:
                for line in commands.read(4096).decode().splitlines():
                    self.command(line)
