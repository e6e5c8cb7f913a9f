"""Eight colour bars, in each format."""
import functools
import re
import struct

KEY_FRAME_INTERVAL = 16
BARS = [(235, 128, 128), (210, 16, 146), (170, 166, 16), (145, 54, 34),
        (106, 202, 222), (81, 90, 240), (41, 240, 110), (16, 128, 128)]  # Y, Cb, Cr


def jpeg_bars(width, height):
    """A 4:2:2 JPEG as webcams send it: an AVI1 tag, restart markers, and no Huffman tables. Every block is flat."""
    def segment(marker, body):
        return struct.pack('>BBH', 0xFF, marker, len(body) + 2) + body

    def block(step, is_luma):  # The standard tables' code for a DC difference, then "end of block".
        size = abs(step).bit_length()
        if is_luma:
            code = ['00', '010', '011', '100', '101', '110'][size] if size < 6 else '1' * (size - 3) + '0'
        else:
            code = ['00', '01', '10'][size] if size < 3 else '1' * (size - 1) + '0'
        digits = format(step if step > 0 else step + (1 << size) - 1, f'0{size}b') if size else ''
        return code + digits + ('1010' if is_luma else '00')

    columns, rows = -(-width // 16), -(-height // 8)
    bits, before = '', (128, 128, 128)
    for column in range(columns):
        y, cb, cr = BARS[column * 8 // columns]
        now = (round((y - 16) * 255 / 219), *(min(255, round((c - 128) * 255 / 224) + 128) for c in (cb, cr)))
        y, cb, cr = (a - b for a, b in zip(now, before))
        bits += block(y, True) + block(0, True) + block(cb, False) + block(cr, False)
        before = now
    bits += '1' * (-len(bits) % 8)
    row = int(bits, 2).to_bytes(len(bits) // 8, 'big').replace(b'\xff', b'\xff\0')
    scan = b''.join(row + bytes([0xFF, 0xD0 + index % 8]) for index in range(rows))[:-2]
    return b''.join([
        b'\xff\xd8', segment(0xE0, b'AVI1' + bytes(10)), segment(0xDB, b'\0' + b'\x08' * 64),
        segment(0xDD, struct.pack('>H', columns)),
        segment(0xC0, struct.pack('>BHHB', 8, height, width, 3) + bytes([1, 0x21, 0, 2, 0x11, 0, 3, 0x11, 0])),
        segment(0xDA, bytes([3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0])), scan, b'\xff\xd9'])


def h264_bars(width, height, number):
    """One access unit. Number 0 has its first row of blocks uncoded and repeats that downwards; the rest change nothing."""
    def ue(value):  # An Exp-Golomb code. As a signed one, 0 is 0 too.
        return format(value + 1, 'b').zfill(2 * (value + 1).bit_length() - 1)

    def aligned(bits):
        return bits + '0' * (-len(bits) % 8)

    def unit(header, bits):
        bits = aligned(bits + '1')
        body = int(bits, 2).to_bytes(len(bits) // 8, 'big')
        return b'\0\0\0\1' + bytes([header]) + re.sub(b'\0\0(?=[\0-\3])', b'\0\0\3', body)

    columns, rows = -(-width // 16), -(-height // 16)
    ending = ue(0) + ue(1)  # Of a slice's header: no change of quantiser, no deblocking.
    if number:
        return unit(0x41, ue(0) + ue(5) + ue(0) + format(number % 16, '04b') + '000' + ending + ue(columns * rows))
    cropping = '1' + ue(0) + ue((16 * columns - width) // 2) + ue(0) + ue((16 * rows - height) // 2)
    sequence = f'{0x42C028:024b}' + ue(0) * 2 + ue(2) + ue(1) + '0' + ue(columns - 1) + ue(rows - 1) + '11' + cropping + '0'
    parameters = ue(0) * 2 + '00' + ue(0) * 3 + '000' + ue(0) * 3 + '100'
    bits = ue(0) + ue(7) + ue(0) + '0000' + ue(0) + '00' + ending
    for column in range(columns):
        y, cb, cr = (format(value, '08b') for value in BARS[column * 8 // columns])
        bits = aligned(bits + ue(25)) + y * 256 + cb * 64 + cr * 64
    # Predicted from above, with no residue. The code for that depends on how full the neighbours are.
    below = ue(1) + ue(2) + ue(0)
    bits += (below + '000011') * columns + (below + '1') * (columns * (rows - 2))
    return unit(0x67, sequence) + unit(0x68, parameters) + unit(0x65, bits)


@functools.cache
def picture(fourcc, width, height, number):
    """`number` counts from the last key frame."""
    if fourcc == 'H264':
        return h264_bars(width, height, number)
    if fourcc == 'MJPG':
        return jpeg_bars(width, height)
    pairs = [BARS[x * 8 // width] for x in range(0, width, 2)]
    return b''.join(bytes([y, y] if fourcc == 'GREY' else [y, cb, y, cr]) for y, cb, cr in pairs) * height


def with_walker(yuy2, width, height, distance):
    side = width // 16 * 2
    left = int(distance) % (width - side) // 2 * 2
    data = bytearray(yuy2)
    for row in range(height // 2, height // 2 + side):
        data[2 * (row * width + left):2 * (row * width + left + side)] = b'\x80' * 2 * side
    return bytes(data)
