import { snakeName } from '../../controls/control-table.js';
import { toPlain } from '../../controls/plain-values.js';
import { type Frame, formatInfo, type Still } from '../../index.js';
import { SharedMemory } from '../../linux/shared-memory.js';

export type Send = (message: object, memory?: number) => void;

/** The arguments of numpy.ndarray. */
interface View {
  readonly memory: number;
  readonly offset: number;
  readonly dtype: 'u1' | '<u2';
  readonly shape: readonly number[];
  readonly strides: readonly number[];
}

type Place = Pick<View, 'memory' | 'offset'>;

const snakeNames = new Map<string, string>();

export function snakeKeys(table: object, value: (each: unknown) => unknown = toPlain): object {
  const result: Record<string, unknown> = {};
  for (const [name, each] of Object.entries(table)) {
    if (!snakeNames.has(name)) snakeNames.set(name, snakeName(name));
    result[snakeNames.get(name) ?? name] = value(each);
  }
  return result;
}

/** Rows, columns and, where a pixel has several bytes, channels, as OpenCV has them. Packed samples stay rows of bytes. */
function planeView({ format, size, strides, planes }: Frame, index: number, place: Place): View {
  const { planes: infos, pixelsPerGroup, bitDepth, packed } = formatInfo(format);
  const [info, stride = 0] = [infos[index], strides[index]];
  if (!info) return { ...place, dtype: 'u1', shape: [planes[0].length], strides: [1] };
  const rows = Math.ceil(size.height / info.rowsPerLine);
  if (bitDepth > 8 && !packed) return { ...place, dtype: '<u2', shape: [rows, size.width], strides: [stride, 2] };
  const groups = Math.ceil(size.width / pixelsPerGroup);
  const columns = packed ? groups * info.bytes.length : index === 0 ? size.width : groups;
  const channels = packed ? 1 : info.bytes.length / (index === 0 ? pixelsPerGroup : 1);
  return channels === 1
    ? { ...place, dtype: 'u1', shape: [rows, columns], strides: [stride, 1] }
    : { ...place, dtype: 'u1', shape: [rows, columns, channels], strides: [stride, channels, 1] };
}

/** All planes as one array of the picture's width, which OpenCV converts. Nothing unless several lie so in memory. */
function stackedView([first, ...rest]: readonly View[]): View | undefined {
  if (!first || rest.length === 0) return undefined;
  const [width = 1, stride = 1] = [first.shape[1], first.strides[0]];
  let end = first.offset;
  for (const { memory, offset, shape, strides } of [first, ...rest]) {
    const [rows = 0, columns = 0, channels = 1] = shape;
    const isInRows = strides[0] === stride ? columns * channels === width : strides[0] === columns && stride === width;
    if (memory !== first.memory || offset !== end || !isInRows) return undefined;
    end += rows * (strides[0] ?? 0);
  }
  const rows = (end - first.offset) / stride;
  return Number.isInteger(rows) ? { ...first, shape: [rows, width] } : undefined;
}

function describe(frame: Frame, places: readonly Place[]): object {
  const { format, size, sequence, timestamp, dropped, metadata } = frame;
  const planes = places.map((place, index) => planeView(frame, index, place));
  return {
    format: formatInfo(format).encoding === 'bayer' ? format : (formatInfo(format).gstreamer ?? format),
    size: [size.width, size.height],
    sequence,
    timestamp,
    dropped,
    metadata: snakeKeys(metadata),
    planes,
    stacked: stackedView(planes),
  };
}

let lastId = 0;

/** Shows one camera's frames to Python. Each memory is sent once, and mapped once. */
export class Lender {
  readonly #send: Send;
  readonly #ids = new Map<SharedMemory, number>();
  #generation: number | undefined;

  constructor(send: Send) {
    this.#send = send;
  }

  lend(frame: Frame): object {
    const { buffer, generation } = frame.loan ?? {};
    if (generation !== this.#generation) this.forget();
    this.#generation = generation;
    const places = buffer?.memoryPlanes.map(({ memory, offset }) => ({ memory: this.#idOf(memory), offset }));
    return describe(frame, places ?? []);
  }

  /** A still gets a memory of its own, which is Python's alone from then on. */
  give(still: Still): object {
    const memory = SharedMemory.allocate(still.planes.reduce((sum, plane) => sum + plane.length, 0));
    try {
      const id = this.#idOf(memory);
      let end = 0;
      const places = still.planes.map((plane) => {
        memory.mapping.bytes(end, plane.length).set(plane);
        end += plane.length;
        return { memory: id, offset: end - plane.length };
      });
      return { ...describe(still, places), raw: still.raw && this.give(still.raw) };
    } finally {
      memory.close();
    }
  }

  /** Python keeps a memory mapped for as long as it has an array in it. */
  forget(): void {
    if (this.#ids.size > 0) this.#send({ forget: [...this.#ids.values()] });
    this.#ids.clear();
  }

  #idOf(memory: SharedMemory): number {
    if (!this.#ids.has(memory)) {
      this.#ids.set(memory, ++lastId);
      this.#send({ share: lastId, size: memory.size }, memory.fd);
    }
    return this.#ids.get(memory) ?? 0;
  }
}
