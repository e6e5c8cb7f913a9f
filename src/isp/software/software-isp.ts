import { availableParallelism } from 'node:os';
import { allocateInMemory, type FrameBuffer } from '../../camera/frame-buffer.js';
import type { Stream } from '../../camera/stream.js';
import type { ControlLimits } from '../../controls/control-limits.js';
import { type FrameLayout, frameLayout } from '../../formats/frame-layout.js';
import { formatInfo, isRawFormat, type PixelFormat, pixelFormats } from '../../formats/pixel-format.js';
import { clamp } from '../../geometry/integers.js';
import { Size } from '../../geometry/size.js';
import { SizeRange } from '../../geometry/size-range.js';
import { Logger } from '../../files/log.js';
import { nativeFunction } from '../../linux/native-library.js';
import { canAllocateDmabuf } from '../../linux/shared-memory.js';
import { type Isp, type IspInput, type IspOutput, type IspParameters, pictureControls } from '../isp.js';
import { native } from '../native.js';
import { histogramBins, type Statistics, statisticsIn, zoneCount } from '../statistics.js';
import { InputStage } from './input-stage.js';
import { OutputStage, packingOf } from './output-stage.js';

const c = native.constants;
const log = new Logger('isp');
const scratchSize = nativeFunction<number>('size_t ts_isp_scratch_size(void *job)');
const newCrew = nativeFunction<bigint>('void *ts_isp_crew_new(int threads)');
const runCrew = nativeFunction('void ts_isp_crew_run(void *crew, void *job, void *scratch, void *statistics)');
const freeCrew = nativeFunction('void ts_isp_crew_free(void *crew)');
export const vectorTarget: () => string = nativeFunction<string>('const char *ts_isp_target()');

/** Beyond this, memory is the limit. */
const maxThreads = 8;
/** Below this, waking another thread costs more than it saves. */
const pixelsPerThread = 500_000;
/** Several strips each, so that a thread which starts late holds up nobody. */
const stripsPerThread = 6;

export function isReadable(format: PixelFormat): boolean {
  const { packed, bitDepth } = formatInfo(format);
  return isRawFormat(format) && !(packed && bitDepth === 14);
}

function threadCount(size: Size): number {
  const chosen = Number.parseInt(process.env.TSCAMERA_ISP_THREADS ?? '', 10);
  return clamp(chosen || Math.min(availableParallelism(), Math.ceil(size.area / pixelsPerThread)), 1, maxThreads);
}

/** Develops frames on the CPU, with the kernels in native/. */
export class SoftwareIsp implements Isp {
  readonly outputFormats = pixelFormats.filter(packingOf);
  readonly outputSizes = new SizeRange(new Size(8, 8), new Size(16384, 16384));
  readonly maxOutputs = c.TS_ISP_MAX_OUTPUTS;
  readonly minInput = new Size(32, 32);
  readonly controls: ControlLimits = {
    ...pictureControls,
    DemosaicMode: { values: ['quality', 'bilinear'], default: 'quality' },
  };
  readonly #job = native.struct('ts_isp_job');
  readonly #statistics = statisticsIn();
  #input: InputStage | undefined;
  #outputs = new Map<Stream, OutputStage>();
  readonly #sums = new Uint32Array(native.sizeOf('ts_isp_statistics') / Uint32Array.BYTES_PER_ELEMENT);
  #threads = 1;
  #crew: bigint | undefined;
  #scratch = Buffer.alloc(0);

  get dmabuf(): boolean {
    return canAllocateDmabuf();
  }

  /** The memory that the threads work in. */
  get scratchBytes(): number {
    return this.#scratch.length;
  }

  accepts(format: PixelFormat): boolean {
    return isReadable(format);
  }

  layoutFor(format: PixelFormat, size: Size): FrameLayout {
    return frameLayout(format, size);
  }

  async configure(input: IspInput, streams: readonly Stream[]): Promise<void> {
    if (Math.min(input.size.width, input.size.height) < 8)
      throw new Error(`the ISP cannot read frames of ${input.size}`);
    this.#input = new InputStage(this.#job, input);
    this.#outputs = new Map(streams.map((stream) => [stream, new OutputStage(stream, input.size)]));
    this.#threads = threadCount(input.size);
    log.info(`Developing ${input.size} ${input.pixelFormat} with ${vectorTarget()} on ${this.#threads} threads`);
  }

  allocate({ layout }: Stream, count: number, dmabuf: boolean): FrameBuffer[] {
    return allocateInMemory(layout, count, dmabuf);
  }

  async process(frame: FrameBuffer, outputs: readonly IspOutput[], parameters: IspParameters): Promise<Statistics> {
    const job = this.#job;
    this.#describeJob(frame, outputs, parameters);
    job
      .set('strips', this.#threads > 1 && outputs.length > 0 ? this.#threads * stripsPerThread : 1)
      .set('next_strip', 0);
    const needed = this.#threads * scratchSize(job.bytes);
    if (this.#scratch.length < needed) this.#scratch = Buffer.alloc(needed);
    this.#crew ??= newCrew(this.#threads);

    frame.sync('start', 'read');
    for (const { buffer } of outputs) buffer.sync('start', 'write');
    await runCrew.offThread(this.#crew, job.bytes, this.#scratch, this.#sums);
    for (const { buffer } of outputs) buffer.sync('end', 'write');
    frame.sync('end', 'read');
    return this.#readStatistics(parameters);
  }

  async stop(): Promise<void> {
    if (this.#crew) freeCrew(this.#crew);
    this.#crew = undefined;
  }

  #describeJob(frame: FrameBuffer, outputs: readonly IspOutput[], parameters: IspParameters): void {
    const job = this.#job;
    for (const { memory, offset } of frame.memoryPlanes) job.set('input', memory.mapping.address + BigInt(offset));
    this.#input?.update(parameters);
    const slots = job.set('output_count', outputs.length).slice('outputs');
    for (const [index, output] of outputs.entries()) {
      const stage = this.#outputs.get(output.stream);
      if (!stage) throw new Error('the ISP was given a stream that it is not configured for');
      stage.update(output, parameters);
      slots.set(stage.struct.bytes, index * stage.struct.bytes.length);
    }
  }

  #readStatistics({ colourGains, digitalGain }: IspParameters): Statistics {
    const sums = this.#sums;
    const { red, green, blue, unclipped, luma, focus, histogram } = this.#statistics;
    const samples = c.TS_ISP_ZONE_SIDE ** 2;
    const white = c.TS_ISP_WHITE;
    const [redGain, blueGain] = [colourGains[0] || 1, colourGains[1] || 1];
    for (let zone = 0, at = 0; zone < zoneCount; zone++, at += 6) {
      const counted = sums[at + 3] ?? 0;
      const scale = counted && 1 / (counted * white * digitalGain);
      red[zone] = ((sums[at] ?? 0) * scale) / redGain;
      green[zone] = (sums[at + 1] ?? 0) * scale;
      blue[zone] = ((sums[at + 2] ?? 0) * scale) / blueGain;
      unclipped[zone] = counted / samples;
      luma[zone] = (sums[at + 4] ?? 0) / (samples * white);
      // The kernel sums two squares for each sample, in 64ths.
      focus[zone] = ((sums[at + 5] ?? 0) * 32) / (samples * white * white);
    }
    for (let bin = 0; bin < histogramBins; bin++)
      histogram[bin] = (sums[6 * zoneCount + bin] ?? 0) / (samples * zoneCount);
    return this.#statistics;
  }
}
