import { closeSync, readSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import * as v from 'valibot';
import { CameraError } from '../../../camera/camera-error.js';
import { readDataFile } from '../../../files/data-file.js';
import { openRegularFile } from '../../../files/regular-file.js';
import { checkedBy, fields, numberIn } from '../../../files/schema.js';
import { messageOf, quoted, sentence, suggestion } from '../../../files/text.js';
import { frameLayout, minimumStride } from '../../../formats/frame-layout.js';
import { findPixelFormat, isRawFormat, type PixelFormat, pixelFormats } from '../../../formats/pixel-format.js';
import { Fraction } from '../../../geometry/fraction.js';
import { Rectangle } from '../../../geometry/rectangle.js';
import { Size } from '../../../geometry/size.js';
import { readTuningFile } from '../../../ipa/tuning/read.js';
import type { Tuning } from '../../../ipa/tuning/tuning.js';
import { isConvertible } from '../../../isp/converter.js';
import { errorCode } from '../../../linux/libc.js';
import { outlineJpeg } from '../../../pictures/jpeg-structure.js';
import { JpegReel, maxJpegLength } from './jpeg-reel.js';

const maxCameraFileBytes = 64 * 1024;
const maxSide = 16384;
/** A recording may begin with damaged frames, but one of this many must be sound. */
const jpegsToTry = 100;

/** A recording, as its camera file describes it. */
export interface Recording {
  readonly path: string;
  readonly framesPath: string;
  /** 0 for JPEG frames, which are not counted. */
  readonly frameCount: number;
  readonly format: PixelFormat;
  readonly size: Size;
  readonly stride: number;
  /** Absent if the file names none. */
  readonly frameRate?: Fraction;
  readonly blackLevel?: number;
  readonly whiteLevel?: number;
  /** The sensor's active area, and the part of it that the frames show. */
  readonly sensorSize?: Size;
  readonly sensorCrop?: Rectangle;
  /** Used unless the user names another. */
  readonly tuning?: Tuning;
  /** The one frame, where it does not lie in the file as it is played. */
  readonly pixels?: Buffer;
  readonly warnings: readonly string[];
}

const text = (what: string): v.GenericSchema<unknown, string> =>
  v.pipe(
    v.string(`must be ${what}`),
    v.trim(),
    v.check((value) => value !== '' && !value.includes('\0'), `must be ${what}`),
  );

/** Whole numbers in a list, or in a text with anything between them. */
const wholeNumbers = (count: number, example: string): v.GenericSchema<unknown, number[]> =>
  v.pipe(
    v.unknown(),
    v.transform((value) => (JSON.stringify(value).match(/-?[\d.]+/g) ?? []).map(Number)),
    v.check(
      (numbers) =>
        numbers.length === count && numbers.every((each) => Number.isInteger(each) && each >= 0 && each < 1e6),
      `must be written like ${example}`,
    ),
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
    whiteLevel: v.optional(numberIn(1024, 65_535, 'whole number')),
    sensorSize: v.optional(wholeNumbers(2, '3280x2464')),
    sensorCrop: v.optional(wholeNumbers(4, '[680, 692, 1920, 1080]')),
    tuning: v.optional(text('the name of a file')),
  },
  'strict',
);

function isPlayable(format: PixelFormat): boolean {
  return isRawFormat(format) || isConvertible(format);
}

function readFormat(name: string): PixelFormat {
  const format = findPixelFormat(/^\s*m?jpe?g\s*$/i.test(name) ? 'MJPEG' : name);
  if (format && isPlayable(format)) return format;
  const hint = format ? '' : suggestion(name, pixelFormats.filter(isPlayable));
  throw new Error(
    `format ${quoted(name)} is not a raw format that the ISP reads, such as SRGGB10_CSI2P, SBGGR12 or R8, nor a webcam's, such as YUYV, NV12 or MJPEG.${hint}`,
  );
}

async function checkJpegs(path: string, size: Size): Promise<void> {
  const { fd } = openRegularFile(path);
  const [reel, bytes] = [new JpegReel(fd), Buffer.allocUnsafeSlow(maxJpegLength(size))];
  let other: Size | undefined;
  try {
    for (let tried = 0; tried < jpegsToTry && (tried === 0 || !reel.isAtStart); tried++) {
      const found = outlineJpeg(bytes.subarray(0, await reel.next(bytes)))?.size;
      if (found?.equals(size)) return;
      other ??= found;
    }
  } finally {
    closeSync(fd);
  }
  const fault = other
    ? `whose pictures are ${other} and not ${size}`
    : 'which does not begin with baseline JPEG pictures';
  throw new Error(`frames names ${quoted(path)}, ${fault}`);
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

function readSensor({
  sensorSize,
  sensorCrop,
  blackLevel = 0,
  whiteLevel,
}: v.InferOutput<typeof schema>): Pick<Recording, 'sensorSize' | 'sensorCrop' | 'whiteLevel'> {
  if (whiteLevel !== undefined && whiteLevel < blackLevel + 256)
    throw new Error(`whiteLevel is ${whiteLevel}, at or below blackLevel. Both are on a 16-bit scale`);
  if (sensorCrop && !sensorSize) throw new Error('sensorCrop needs sensorSize');
  if (!sensorSize) return { whiteLevel };
  const whole = Rectangle.of(new Size(...sensorSize));
  const crop = sensorCrop ? new Rectangle(...sensorCrop) : whole;
  if (Math.min(crop.width, crop.height) < 8 || !crop.boundedTo(whole).equals(crop))
    throw new Error(`sensorCrop must be at least 8x8, and lie inside the sensorSize of ${whole.size()}`);
  return { whiteLevel, sensorSize: whole.size(), sensorCrop: crop };
}

function isTiff(path: string): boolean {
  const [{ fd }, start] = [openRegularFile(path), Buffer.alloc(4)];
  readSync(fd, start);
  closeSync(fd);
  return ['II*\0', 'MM\0*'].includes(start.toString('latin1'));
}

async function describe(path: string): Promise<Recording> {
  if (isTiff(path)) return (await import('./dng-recording.js')).dngRecording(path);
  if (/\.dng$/i.test(path)) throw new Error('it is no DNG');
  const file = checkedBy(schema, await readDataFile(path, maxCameraFileBytes));
  const format = readFormat(file.format);
  const size = new Size(file.width, file.height);
  const framesPath = resolve(dirname(path), file.frames);
  const frameRate = file.fps === undefined ? undefined : Fraction.from(file.fps);
  const misplaced = (['blackLevel', 'whiteLevel', 'sensorSize', 'sensorCrop', 'tuning', 'stride'] as const).find(
    (field) => file[field] !== undefined && (field === 'stride' ? format === 'MJPEG' : !isRawFormat(format)),
  );
  if (misplaced) throw new Error(`${misplaced} means nothing for ${format} frames. Leave it out`);
  const length = sizeOfFrames(framesPath);
  if (format === 'MJPEG') {
    await checkJpegs(framesPath, size);
    return { path, framesPath, frameCount: 0, format, size, stride: 0, frameRate, warnings: [] };
  }

  const rowBytes = minimumStride(format, size.width);
  const { stride = rowBytes } = file;
  if (stride < rowBytes)
    throw new Error(`stride is ${stride}, but a row of ${size.width} ${format} pixels takes ${rowBytes} bytes`);

  const { frameSize } = frameLayout(format, size, [stride]);
  const measure = `frames names ${quoted(framesPath)}, which has ${length} bytes, and one frame of ${size} ${format} with a stride of ${stride} takes ${frameSize}`;
  if (length < frameSize) throw new Error(`${measure}. Check width, height, format and stride`);
  const leftOver = `In the camera file ${quoted(path)}, ${measure}. The ${length % frameSize} bytes left over are ignored; if the picture is skewed, set stride.`;

  const tuning =
    file.tuning === undefined || process.env.TSCAMERA_TUNING_FILE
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
    frameRate,
    blackLevel: file.blackLevel,
    ...readSensor(file),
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
