import { CameraError, type CameraErrorCode } from '../camera/camera-error.js';
import { Fraction } from '../geometry/fraction.js';
import { Rectangle } from '../geometry/rectangle.js';
import { Size } from '../geometry/size.js';

/** A message between threads loses the classes of its values, so those of ours travel as a name and arguments. */
type Packed =
  | { readonly class: 'Size' | 'Rectangle' | 'Fraction'; readonly numbers: number[] }
  | { readonly class: 'CameraError'; readonly code: CameraErrorCode; readonly message: string };

function hasMembers(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !(value instanceof Error) && !ArrayBuffer.isView(value);
}

export function pack(value: unknown): unknown {
  if (value instanceof Size) return { class: 'Size', numbers: [value.width, value.height] };
  if (value instanceof Rectangle) return { class: 'Rectangle', numbers: [value.x, value.y, value.width, value.height] };
  if (value instanceof Fraction) return { class: 'Fraction', numbers: [value.numerator, value.denominator] };
  if (value instanceof CameraError) return { class: 'CameraError', code: value.code, message: value.message };
  if (Array.isArray(value)) return value.map(pack);
  return hasMembers(value)
    ? Object.fromEntries(Object.entries(value).map(([name, member]) => [name, pack(member)]))
    : value;
}

/** In place, since this runs on the program's thread for each frame. */
export function unpack(value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.length);
  if (!hasMembers(value)) return value;
  if (!('class' in value)) {
    for (const name in value) value[name] = unpack(value[name]);
    return value;
  }
  const packed = value as Packed;
  if (packed.class === 'CameraError') return new CameraError(packed.code, packed.message);
  const [first = 0, ...rest] = packed.numbers;
  return new { Size, Rectangle, Fraction }[packed.class](first, ...(rest as [number]));
}
