import type { StreamConfiguration } from '../../camera/configuration.js';
import { allocateInMemory, type FrameBuffer } from '../../camera/frame-buffer.js';
import type { Stream } from '../../camera/stream.js';
import type { ControlLimits } from '../../controls/control-limits.js';
import { Logger } from '../../files/log.js';
import { hasSubsampledChroma } from '../../formats/color-space.js';
import { type FrameLayout, frameLayout } from '../../formats/frame-layout.js';
import { isRawFormat, type PixelFormat } from '../../formats/pixel-format.js';
import { Size } from '../../geometry/size.js';
import { nativeFunction, pixelLibrary } from '../../linux/native-library.js';
import { canAllocateDmabuf } from '../../linux/shared-memory.js';
import { type Isp, type IspInput, type IspOutput, type IspParameters, type Pace, pictureControls } from '../isp.js';
import { native } from '../native.js';
import { histogramBins, type Statistics, statisticsIn, zoneCount } from '../statistics.js';
import { DenoiseStage } from './denoise-stage.js';
import { InputStage } from './input-stage.js';
import { outputFormats, outputSizes } from './output-stage.js';
import { Outputs } from './outputs.js';
import { ThreadGovernor } from './thread-governor.js';

const c = native.constants;
const log = new Logger('isp');
const scratchSize = nativeFunction<number>('size_t ts_isp_scratch_size(void *job)');
const newPool = nativeFunction<bigint>('void *ts_isp_pool_new(int threads)');
const runPool = nativeFunction(
  'void ts_isp_pool_run(void *pool, int threads, void *job, void *scratch, void *statistics)',
);
const freePool = nativeFunction('void ts_isp_pool_free(void *pool)');
export const vectorTarget: () => string = nativeFunction<string>('const char *ts_isp_target()');

/** More than one, so that a thread which starts late holds up nobody. Few, since each redoes the rows at its edges. */
const stripsPerThread = 2;

function startPool(threads: number): { readonly address: bigint; cancelCleanup(): void } {
  const address = newPool(threads);
  return { address, cancelCleanup: pixelLibrary.freeAtThreadExit('ts_isp_pool_free', address) };
}

/** Develops frames on the CPU, with the kernels in native/. */
export class SoftwareIsp implements Isp {
  readonly outputFormats = outputFormats;
  readonly outputSizes = outputSizes;
  readonly maxOutputs = c.TS_ISP_MAX_OUTPUTS / 2;
  readonly minInput = new Size(32, 32);
  readonly controls: ControlLimits = {
    ...pictureControls,
    DemosaicMode: { values: ['quality', 'bilinear'], default: 'quality' },
    ShadowLift: { min: 0, max: 2, default: 1 },
    HdrMode: { values: ['off', 'single-exposure', 'night'], default: 'off' },
  };
  readonly #job = native.struct('ts_isp_job');
  readonly #statistics = statisticsIn();
  #stages: { readonly input: InputStage; readonly denoise: DenoiseStage; readonly outputs: Outputs } | undefined;
  readonly #sums = new Uint32Array(native.sizeOf('ts_isp_statistics') / Uint32Array.BYTES_PER_ELEMENT);
  #governor = new ThreadGovernor(new Size());
  #pool: { readonly address: bigint; cancelCleanup(): void } | undefined;
  #scratch = Buffer.alloc(0);

  get dmabuf(): boolean {
    return canAllocateDmabuf();
  }

  get pace(): Pace {
    return this.#governor;
  }

  /** The memory that the threads work in. */
  get scratchBytes(): number {
    return this.#scratch.length;
  }

  /** The memory that holds earlier frames. */
  get historyBytes(): number {
    return this.#stages?.denoise.historyBytes ?? 0;
  }

  accepts(format: PixelFormat): boolean {
    return isRawFormat(format);
  }

  layoutFor(format: PixelFormat, size: Size): FrameLayout {
    return frameLayout(format, size);
  }

  constrain(streams: readonly StreamConfiguration[]): void {
    for (const stream of streams)
      stream.chromaSite = hasSubsampledChroma(stream.pixelFormat) ? (stream.chromaSite ?? 'centre') : undefined;
  }

  async configure(input: IspInput, streams: readonly Stream[]): Promise<void> {
    if (Math.min(input.size.width, input.size.height) < 8)
      throw new Error(`the ISP cannot read frames of ${input.size}`);
    this.#stages = {
      input: new InputStage(this.#job, input),
      denoise: new DenoiseStage(this.#job, input),
      outputs: new Outputs(this.#job, input.size, streams),
    };
    this.#freePool();
    this.#governor = new ThreadGovernor(input.size, input.period);
    log.info(
      `Developing ${input.size} ${input.pixelFormat} with ${vectorTarget()} on up to ${this.#governor.most} threads`,
    );
  }

  allocate({ layout }: Stream, count: number, dmabuf: boolean): FrameBuffer[] {
    return allocateInMemory(layout, count, dmabuf);
  }

  async process(frame: FrameBuffer, outputs: readonly IspOutput[], parameters: IspParameters): Promise<Statistics> {
    const [job, stages] = [this.#job, this.#stages];
    if (!stages) throw new Error('the ISP is not configured');
    for (const { memory, offset } of frame.memoryPlanes) job.set('input', memory.mapping.address + BigInt(offset));
    stages.input.update(parameters);
    const shown = stages.outputs.update(outputs, parameters);
    // A still is waited for, however much time a frame has; and its cost says nothing of the stream's.
    const isRoutine = shown !== undefined && outputs.every(({ stream }) => stream.role !== 'still-capture');
    const threads = !shown ? 1 : isRoutine ? this.#governor.threads : this.#governor.most;
    this.#pool ??= startPool(this.#governor.most);
    job.set('strips', threads > 1 && shown ? threads * stripsPerThread : 1).set('next_strip', 0);

    const started = performance.now();
    frame.sync('start', 'read');
    stages.denoise.update(parameters, stages.input, shown, () => this.#scratchForJob());
    stages.input.updateGreys(parameters, stages.denoise.pedestal);
    for (const { buffer } of outputs) buffer.sync('start', 'write');
    await runPool.offThread(this.#pool.address, threads, job.bytes, this.#scratchForJob(), this.#sums);
    for (const { buffer } of outputs) buffer.sync('end', 'write');
    frame.sync('end', 'read');
    if (isRoutine) this.#governor.took(performance.now() - started);
    return this.#readStatistics(parameters);
  }

  async stop(): Promise<void> {
    this.#freePool();
    this.#stages?.denoise.reset();
  }

  #freePool(): void {
    this.#pool?.cancelCleanup();
    if (this.#pool) freePool(this.#pool.address);
    this.#pool = undefined;
  }

  #scratchForJob(): Buffer {
    const needed = this.#governor.most * scratchSize(this.#job.bytes);
    if (this.#scratch.length < needed) this.#scratch = Buffer.alloc(needed);
    return this.#scratch;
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
