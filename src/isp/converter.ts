import type { FrameBuffer } from '../camera/frame-buffer.js';
import { colorSpaces } from '../formats/color-space.js';
import { formatInfo, type PixelFormat } from '../formats/pixel-format.js';
import { noFlips, type Turn } from '../geometry/orientation.js';
import { Size } from '../geometry/size.js';
import { nativeFunction } from '../linux/native-library.js';
import { reduced, type Window } from './isp.js';
import { native } from './native.js';
import { type Adjustments, type InputEncoding, type OutputFormat, OutputStage } from './software/output-stage.js';

const c = native.constants;
const scratchSize = nativeFunction<number>('size_t ts_converter_scratch_size(void *job)');
const convert = nativeFunction<number>('int ts_convert(void *job, void *scratch)');

export const maxConvertedStreams = c.TS_CONVERTER_MAX_OUTPUTS;
const unadjusted: Adjustments = { brightness: 0, contrast: 1, saturation: 1, sharpness: 1 };
/** Data after the end of a picture means damage, unless this many frames in a row show that it is the camera's way. */
const framesOfHabit = 3;

/** Whether the converter reads a format. */
export function isConvertible(format: PixelFormat): boolean {
  const { encoding, planes } = formatInfo(format);
  const hasWholeBytes = planes.every(({ bytes }) => !bytes.includes('?'));
  return format === 'MJPEG' || (['rgb', 'yuv', 'grey'].includes(encoding) && hasWholeBytes);
}

function encodingOf({ pixelFormat, colorSpace }: OutputFormat): InputEncoding {
  // Drivers report for MJPEG what holds for their other formats, so the JPEG standard is believed instead.
  if (pixelFormat === 'MJPEG') return { channels: 'YUV', colorSpace: colorSpaces.sycc };
  return { channels: formatInfo(pixelFormat).encoding === 'rgb' ? 'RGB' : 'YUV', colorSpace };
}

export interface Conversion {
  readonly format: OutputFormat;
  readonly buffer: FrameBuffer;
  /** Of the frame as the turn leaves it. */
  readonly window: Window;
}

/** Decodes, turns, crops, scales and converts finished frames, one at a time. */
export class Converter {
  readonly #input: OutputFormat;
  readonly #job = native.struct('ts_converter_job');
  readonly #channels = native.structs('ts_channel', this.#job.slice('channels'));
  readonly #stages = new Map<OutputFormat, OutputStage>();
  /** They grow to what the frames need, and stay. */
  readonly #memory = { scratch: Buffer.alloc(0), decoded: Buffer.alloc(0), copy: Buffer.alloc(0) };
  #framesWithLeftovers = 0;

  constructor(input: OutputFormat, { horizontal, vertical, transpose = false }: Turn = noFlips) {
    this.#input = input;
    this.#job.assign({ mirror: Number(horizontal), flip: Number(vertical), transpose: Number(transpose) });
  }

  /** False if the frame is a damaged JPEG; with no outputs that is all it finds out. An output may be the frame itself. */
  async convert(frame: FrameBuffer, bytesUsed: number, outputs: readonly Conversion[]): Promise<boolean> {
    const job = this.#job;
    const others = outputs.filter(({ buffer }) => buffer !== frame);
    const access = others.length < outputs.length ? 'write' : 'read';
    frame.sync('start', access);
    const planes = access === 'write' ? this.#setAside(frame.bytes()) : frame.bytes();
    const divisor =
      this.#input.pixelFormat === 'MJPEG' ? this.#readJpeg(planes, bytesUsed, outputs) : this.#readPlanes(planes);
    this.#describeOutputs(outputs, divisor);

    for (const { buffer } of others) buffer.sync('start', 'write');
    const verdict = await convert.offThread(job.bytes, this.#room('scratch', scratchSize(job.bytes)));
    for (const { buffer } of others) buffer.sync('end', 'write');
    frame.sync('end', access);
    if (this.#framesWithLeftovers < framesOfHabit)
      this.#framesWithLeftovers = verdict === c.TS_JPEG_LEFTOVERS ? this.#framesWithLeftovers + 1 : 0;
    return (
      verdict === c.TS_JPEG_SOUND || (verdict === c.TS_JPEG_LEFTOVERS && this.#framesWithLeftovers >= framesOfHabit)
    );
  }

  #room(purpose: 'scratch' | 'decoded' | 'copy', length: number): Buffer {
    if (this.#memory[purpose].length < length) this.#memory[purpose] = Buffer.alloc(length);
    return this.#memory[purpose];
  }

  #setAside(planes: readonly Buffer[]): Buffer[] {
    const { frameSize, planes: layouts } = this.#input.layout;
    const copy = this.#room('copy', frameSize);
    return layouts.map(({ offset, length }, index) => {
      planes[index]?.copy(copy, offset, 0, length);
      return copy.subarray(offset, offset + length);
    });
  }

  /** Gives how much smaller it is decoded: as small as leaves every output all its detail. */
  #readJpeg([data = Buffer.alloc(0)]: readonly Buffer[], length: number, outputs: readonly Conversion[]): number {
    const { width, height } = this.#input.size;
    const keepsDetail = (divisor: number): boolean =>
      outputs.every(
        ({ window, format: { size } }) =>
          Math.min(window.width / size.width, window.height / size.height) > divisor - 0.01,
      );
    const divisor = [8, 4, 2].find(keepsDetail) ?? 1;
    const planeSize =
      (Math.ceil(width / divisor) + c.TS_JPEG_MARGIN) * (Math.ceil(height / divisor) + c.TS_JPEG_MARGIN);
    this.#job
      .assign({ 'jpeg.length': length, 'jpeg.width': width, 'jpeg.height': height, 'jpeg.divisor': divisor })
      .point('jpeg.data', data)
      .point('jpeg.planes', this.#room('decoded', 3 * planeSize));
    return divisor;
  }

  /** Finds each channel where the table of formats says that it lies. */
  #readPlanes(planes: readonly Buffer[]): 1 {
    const { pixelFormat, layout } = this.#input;
    const { pixelsPerGroup, planes: infos } = formatInfo(pixelFormat);
    for (const [index, name] of [...encodingOf(this.#input).channels].entries()) {
      const plane = infos.findIndex(({ bytes }) => bytes.includes(name));
      const [info, data] = [infos[plane], planes[plane]];
      if (!info || !data) continue;
      const samples = info.bytes.split(name).length - 1;
      this.#channels[index]?.point('data', data.subarray(info.bytes.indexOf(name))).assign({
        stride: layout.planes[plane]?.stride,
        step: info.bytes.length / samples,
        column_shift: Math.log2(pixelsPerGroup / samples),
        row_shift: Math.log2(info.rowsPerLine),
      });
    }
    return 1;
  }

  #describeOutputs(outputs: readonly Conversion[], divisor: number): void {
    const { width, height } = this.#job.get('transpose') ? this.#input.size.transposed() : this.#input.size;
    const size = new Size(Math.ceil(width / divisor), Math.ceil(height / divisor));
    const slots = this.#job.assign({ ...size, output_count: outputs.length }).slice('outputs');
    for (const [index, { format, buffer, window }] of outputs.entries()) {
      const stage = this.#stages.get(format) ?? new OutputStage(format, 'pixels', encodingOf(this.#input));
      this.#stages.set(format, stage);
      stage.update(buffer, size, reduced(window, divisor), unadjusted);
      slots.set(stage.struct.bytes, index * stage.struct.bytes.length);
    }
  }
}
