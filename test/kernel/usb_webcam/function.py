"""One video function: a control interface, and a streaming interface after it."""
import collections
import struct
import time

from models import CONTROL_KINDS, OUTPUT, PROCESSOR, SWITCHES, TERMINAL, Control
from pictures import KEY_FRAME_INTERVAL, picture, with_walker

SET_CUR, GET_CUR, GET_MIN, GET_MAX, GET_RES, GET_LEN, GET_INFO, GET_DEF = 0x01, *range(0x81, 0x88)
WRONG_STATE, OUT_OF_RANGE, INVALID_CONTROL, INVALID_REQUEST = 2, 4, 6, 7
FRAME_ID, END_OF_FRAME, HAS_PTS, HAS_SCR, ERROR, END_OF_HEADER = 1, 2, 4, 8, 0x40, 0x80
CLOCK_HZ = 48_000_000
ISO_PACKETS = [(192, 1), (512, 1), (1024, 1), (1024, 2), (1024, 3)]  # Bytes and transactions of each alternate setting.
BULK_PAYLOAD = 16384
GUIDS = {'YUY2': '5955593200001000800000aa00389b71', 'GREY': '3200000002001000800000aa00389b71',
         'H264': '4832363400001000800000aa00389b71'}

Urb = collections.namedtuple('Urb', 'number packets')


class Stall(Exception):
    """Refuses a control transfer. The argument is the UVC error code, which the driver asks for next."""


class Hang(Exception):
    """Leaves a control transfer unanswered."""


def descriptor(kind, layout, *fields):
    body = struct.pack('<' + layout, *fields)
    return bytes([len(body) + 2, kind]) + body


def say(*words):
    print(*words, flush=True)


class Function:
    def __init__(self, camera, index, name, ranges, formats):
        self.camera, self.index, self.name = camera, index, name
        self.interface, self.first_id = 2 * index, 8 * index
        self.video_endpoint, self.status_endpoint = 2 * index + 1, 2 * index + 2
        self.controls = {key: Control(*CONTROL_KINDS[key], *limits) for key, limits in ranges.items()}
        self.values = {key: [control.default] * len(control.layout) for key, control in self.controls.items()}
        self.formats = list(formats.items())
        self.error_code = 0
        self.probed = self.committed = self.nearest_mode(1, 1, 0)
        self.urbs = collections.deque()  # Waiting on the video endpoint.
        self.payloads = collections.deque()  # The rest of the frame that is being sent.
        self.due = None  # When the next frame starts; None unless streaming.
        self.frames = 0

    def descriptors(self):
        uvc, bulk, base = self.camera.model['uvc'], self.camera.bulk, self.first_id
        name = 2 + self.index if self.name else 0

        def mask(entity):
            return sum(1 << c.bit for c in self.controls.values() if c.entity == entity).to_bytes(3, 'little')

        def interface(offset, setting, endpoints):
            return descriptor(4, '7B', self.interface + offset, setting, endpoints, 14, 1 + offset, uvc == 0x150,
                              0 if offset else name)

        units = b''.join([
            descriptor(0x24, 'BBHBB3HB3s', 2, base + TERMINAL, 0x201, 0, 0, 0, 0, 0, 3, mask(TERMINAL)),
            descriptor(0x24, 'BBBHB3sBB', 5, base + PROCESSOR, base + TERMINAL, 16384, 3, mask(PROCESSOR), 0, 0),
            descriptor(0x24, 'BBHBBB', 3, base + OUTPUT, 0x101, 0, base + PROCESSOR, 0)])
        formats = b''.join(self.format_descriptors(number) for number in range(1, len(self.formats) + 1))
        count, address = len(self.formats), 0x80 | self.video_endpoint
        parts = [
            descriptor(11, '6B', self.interface, 2, 14, 3, 0, name),
            interface(0, 0, 1),
            descriptor(0x24, 'BHHIBB', 1, uvc, 13 + len(units), CLOCK_HZ, 1, self.interface + 1), units,
            descriptor(5, 'BBHB', 0x80 | self.status_endpoint, 3, 16, 8), descriptor(0x25, 'BH', 3, 16),
            interface(1, 0, bulk),
            descriptor(0x24, f'BBH7B{count}x', 1, count, 13 + count + len(formats), address, 0, base + OUTPUT, 0, 0, 0, 1),
            formats]
        if bulk:
            return b''.join(parts) + descriptor(5, 'BBHB', address, 2, 512, 0)
        for setting, (size, transactions) in enumerate(ISO_PACKETS, 1):
            parts += [interface(1, setting, 1), descriptor(5, 'BBHB', address, 5, size | transactions - 1 << 11, 1)]
        return b''.join(parts)

    def format_descriptors(self, number):
        fourcc, sizes = self.formats[number - 1]
        depth = 8 if fourcc == 'GREY' else 16
        if fourcc == 'MJPG':
            parts = [descriptor(0x24, '5B4x', 6, number, len(sizes), 1, 1)]
        elif fourcc == 'H264':
            parts = [descriptor(0x24, '3B16sBB4xB', 0x10, number, len(sizes), bytes.fromhex(GUIDS[fourcc]), depth, 1, 1)]
        else:
            parts = [descriptor(0x24, '3B16sBB4x', 4, number, len(sizes), bytes.fromhex(GUIDS[fourcc]), depth, 1)]
        for index, (width, height, intervals) in enumerate(sizes, 1):
            bits = width * height * depth
            head = (index, 0, width, height, *(min(bits * 10**7 // at, 2**32 - 1) for at in (intervals[-1], intervals[0])))
            count = len(intervals)
            if fourcc == 'H264':  # A frame-based format gives a line's length in place of a frame's.
                parts.append(descriptor(0x24, f'BBBHH3IBI{count}I', 0x11, *head, intervals[0], count, 0, *intervals))
            else:
                kind = 7 if fourcc == 'MJPG' else 5
                parts.append(descriptor(0x24, f'BBBHH4IB{count}I', kind, *head, bits // 8, intervals[0], count, *intervals))
        return b''.join(parts) + descriptor(0x24, '4B', 13, 1, 1, 4)  # BT.709 primaries and curve, BT.601 matrix.

    def inject_fault(self, name, request):
        kind, code = self.camera.faults.get(name, (None, 0))
        if kind == 'break' and request != GET_INFO or kind and request == SET_CUR:
            say(kind, name, hex(request))
            raise Hang() if kind == 'hang' else Stall(code)

    def control_request(self, request, entity, selector, data):
        if (entity, selector) == (0, 2):
            return bytes([self.error_code if request == GET_CUR else 1])
        address = (entity - self.first_id, selector)
        name = next((key for key, control in self.controls.items() if control[:2] == address), None)
        if not name:
            raise Stall(INVALID_CONTROL)
        self.inject_fault(name, request)
        control = self.controls[name]
        layout = '<' + control.layout
        switch, manual = SWITCHES.get(name, (None, None))
        is_automatic = switch and self.values[switch] != [manual]
        if request == SET_CUR:
            values = list(struct.unpack(layout, data))
            self.camera.delay = self.camera.lag
            if is_automatic or not all(control.min <= value <= control.max for value in values):
                say('refused', name, *values)
                raise Stall(WRONG_STATE if is_automatic else OUT_OF_RANGE)
            say('set', name, *values)
            self.values[name] = values
            return b''
        if request == GET_INFO:  # Readable and writable; then "changes by itself" and "disabled by its switch".
            return bytes([3 | (8 if switch else 0) | (4 if is_automatic else 0)])
        if request == GET_LEN:
            return struct.pack('<H', struct.calcsize(layout))
        if request == GET_CUR:
            return struct.pack(layout, *self.values[name])
        limits = {GET_MIN: control.min, GET_MAX: control.max, GET_RES: control.step, GET_DEF: control.default}
        if request not in limits:
            raise Stall(INVALID_REQUEST)
        return struct.pack(layout, *[limits[request]] * len(control.layout))

    def nearest_mode(self, format_number, frame_number, interval):
        format_number = min(max(format_number, 1), len(self.formats))
        sizes = self.formats[format_number - 1][1]
        frame_number = min(max(frame_number, 1), len(sizes))
        return format_number, frame_number, min(sizes[frame_number - 1][2], key=lambda own: abs(own - interval))

    def shape(self, mode):
        fourcc, sizes = self.formats[mode[0] - 1]
        return fourcc, *sizes[mode[1] - 1][:2]

    def stream_request(self, request, selector, data):
        """Probe (selector 1) and commit (2). Payloads are always the largest, since every URB costs time."""
        if selector not in (1, 2):
            raise Stall(INVALID_CONTROL)
        if request == SET_CUR:
            say('probe')
            self.probed = self.nearest_mode(*struct.unpack_from('<2xBBI', data))
            if selector == 2:
                self.inject_fault('commit', request)
                self.committed = self.probed
                if self.camera.bulk:
                    self.start()
            return b''
        mode = self.nearest_mode(1, 1, 0) if request == GET_DEF else self.probed if selector == 1 else self.committed
        fourcc, width, height = self.shape(mode)
        frame_bytes = width * height * (1 if fourcc == 'GREY' else 2)
        return struct.pack('<HBBI10xIIIB17x', 1, *mode, frame_bytes, BULK_PAYLOAD if self.camera.bulk else 3072, CLOCK_HZ, 3)

    def start(self):
        fourcc, width, height = self.shape(self.committed)
        say('start', fourcc, f'{width}x{height}', f'{1e7 / self.committed[2]:.3g}')
        self.frames, self.due = 0, time.monotonic() + self.camera.wake
        self.payloads.clear()

    def stop(self):
        if self.due is not None:
            say('stop', self.frames)
        self.due = None
        self.payloads.clear()

    def next_frame(self, now):
        """Cuts a frame into payloads. Like a sensor it keeps its beat, and skips what the host was too slow for."""
        period = self.committed[2] / 1e7 * self.camera.dim
        self.due += period * (1 + (now - self.due) // period)
        self.frames += 1
        fourcc, width, height = self.shape(self.committed)
        data = picture(fourcc, width, height, (self.frames - 1) % KEY_FRAME_INTERVAL if fourcc == 'H264' else 0)
        if self.camera.walk and fourcc == 'YUY2':
            data = with_walker(data, width, height, self.frames * self.camera.walk)
        kind, every = self.camera.damage
        damage = kind if self.frames % every == 0 else 'none'
        data = data[:{'short': len(data) // 2, 'empty': 0}.get(damage)]
        flags = END_OF_HEADER | HAS_PTS | HAS_SCR | self.frames & FRAME_ID | (ERROR if damage == 'error' else 0)
        stamps = struct.pack('<IIH', int((now - period) * CLOCK_HZ) % 2**32, int(now * CLOCK_HZ) % 2**32, int(now * 1000) % 2048)
        head, last = (bytes([12, flags | end]) + stamps for end in (0, END_OF_FRAME))
        room = (BULK_PAYLOAD if self.camera.bulk else 3072) - 12
        self.payloads.extend(head + data[at:at + room] for at in range(0, len(data), room))
        self.payloads.append(last + (self.payloads.pop()[12:] if data else b''))

    def pump(self):
        """Answers waiting URBs while there is data. Between frames they are held, where hardware would send them empty."""
        while self.urbs and self.due is not None:
            if not self.payloads:
                now = time.monotonic()
                if now < self.due:
                    return
                self.next_frame(now)
            number, packets = self.urbs.popleft()
            if not packets:
                self.camera.answer(number, self.payloads.popleft())
                continue
            filled = [self.payloads.popleft() if self.payloads else b'' for _ in range(len(packets) // 16)]
            table = list(struct.unpack(f'>{len(packets) // 4}I', packets))  # Offset, length, actual length, status.
            table[2::4], table[3::4] = map(len, filled), [0] * len(filled)
            self.camera.answer(number, b''.join(filled), packets=struct.pack(f'>{len(table)}I', *table))
