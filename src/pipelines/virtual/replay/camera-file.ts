import { closeSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import * as v from 'valibot';
import { CameraError } from '../../../camera/camera-error.js';
import { minimumStride } from '../../../formats/frame-layout.js';
import { findPixelFormat, type PixelFormat, pixelFormats } from '../../../formats/pixel-format.js';
import { Fraction } from '../../../geometry/fraction.js';
import { Size } from '../../../geometry/size.js';
import { readTuningFile } from '../../../ipa/tuning/read.js';
import type { Tuning } from '../../../ipa/tuning/tuning.js';
import { isReadable } from '../../../isp/software/software-isp.js';
import { readDataFile } from '../../../files/data-file.js';
import { errorCode } from '../../../linux/libc.js';
import { checkedBy, fields, numberIn } from '../../../files/schema.js';
import { messageOf, quoted, sentence, suggestion } from '../../../files/text.js';
import { openRegularFile } from '../../../files/text-file.js';

const maxCameraFileBytes = 64 * 1024;
const maxSide = 16384;

/** A recording, as its camera file describes it. */
export interface Recording {
  readonly path: string;
  readonly framesPath: string;
  readonly frameCount: number;
  readonly format: PixelFormat;
  readonly size: Size;
  readonly stride: number;
  /** Absent if the file names none. */
  readonly frameRate?: Fraction;
  readonly blackLevel?: number;
  readonly tuning?: Tuning;
  readonly warnings: readonly string[];
}

const text = (what: string): v.GenericSchema<unknown, string> =>
  v.pipe(
    v.string(`must be ${what}`),
    v.trim(),
    v.check((value) => value !== '' && !value.includes('\0'), `must be ${what}`),
  );

const schema = fields(
  {
    frames: text('the name of a file'),
    format: text('a name such as SRGGB10_CSI2P'),
    width: numberIn(8, maxSide, 'whole number'),
    height: numberIn(8, maxSide, 'whole number'),
    stride: v.optional(numberIn(1, 4 * maxSide, 'whole number')),
    fps: v.optional(numberIn(1, 1000)),
    blackLevel: v.optional(numberIn(0, 60_000, 'whole number')),
    tuning: v.optional(text('the name of a file')),
  },
  'strict',
);

function readFormat(name: string): PixelFormat {
  const format = findPixelFormat(name);
  if (format && isReadable(format)) return format;
  const hint = format ? '' : suggestion(name, pixelFormats.filter(isReadable));
  throw new Error(
    `format ${quoted(name)} is not a raw format that the ISP reads, such as SRGGB10_CSI2P, SBGGR12 or R8.${hint}`,
  );
}

function sizeOfFrames(path: string): number {
  try {
    const { fd, size } = openRegularFile(path);
    closeSync(fd);
    return size;
  } catch (error) {
    throw new Error(`frames names ${quoted(path)}, and ${messageOf(error)}`);
  }
}

async function describe(path: string): Promise<Recording> {
  const file = checkedBy(schema, await readDataFile(path, maxCameraFileBytes));
  const format = readFormat(file.format);
  const size = new Size(file.width, file.height);
  const rowBytes = minimumStride(format, size.width);
  const { stride = rowBytes } = file;
  if (stride < rowBytes)
    throw new Error(`stride is ${stride}, but a row of ${size.width} ${format} pixels takes ${rowBytes} bytes`);

  const framesPath = resolve(dirname(path), file.frames);
  const [length, frameSize] = [sizeOfFrames(framesPath), stride * size.height];
  const measure = `frames names ${quoted(framesPath)}, which has ${length} bytes, and one frame of ${size} ${format} with a stride of ${stride} takes ${frameSize}`;
  if (length < frameSize) throw new Error(`${measure}. Check width, height, format and stride`);
  const leftOver = `In the camera file ${quoted(path)}, ${measure}. The ${length % frameSize} bytes left over are ignored; if the picture is skewed, set stride.`;

  const tuning =
    file.tuning === undefined
      ? undefined
      : await readTuningFile(resolve(dirname(path), file.tuning)).catch((error: unknown) => {
          throw new Error(`tuning: ${messageOf(error)}`);
        });
  return {
    path,
    framesPath,
    frameCount: Math.floor(length / frameSize),
    format,
    size,
    stride,
    frameRate: file.fps === undefined ? undefined : Fraction.from(file.fps),
    blackLevel: file.blackLevel,
    tuning,
    warnings: length % frameSize > 0 ? [leftOver] : [],
  };
}

export async function readCameraFile(name: string): Promise<Recording> {
  const path = resolve(name);
  try {
    return await describe(path);
  } catch (error) {
    const code = error instanceof Error && errorCode(error.cause) === 'ENOENT' ? 'not-found' : 'invalid-file';
    throw new CameraError(code, sentence(`The camera file ${quoted(path)} cannot be used: ${messageOf(error)}`), error);
  }
}
