import type { Stream } from '../../camera/stream.js';
import type { Size } from '../../geometry/size.js';
import type { IspOutput, IspParameters } from '../isp.js';
import { type NativeStruct, native } from '../native.js';
import type { Rows } from './filter.js';
import { hasChromaOfQuads, OutputStage, type Part } from './output-stage.js';

/** What a job's outputs show of the frame. */
export interface Shown {
  readonly rows: Rows;
  /** None of them shows more than a pixel for each quad of the mosaic. */
  readonly isHalved: boolean;
}

function isHalved({ window, stream: { size } }: IspOutput): boolean {
  return Math.min(window.width / size.width, window.height / size.height) > 1.995;
}

/** Sets a job's outputs. Colours are developed once for each quad, unless an output needs them for every pixel. */
export class Outputs {
  readonly #job: NativeStruct<'ts_isp_job'>;
  readonly #slots: Buffer;
  readonly #inputSize: Size;
  readonly #streams: ReadonlyMap<Stream, { canSplit: boolean; stages: Partial<Record<Part, OutputStage>> }>;

  constructor(job: NativeStruct<'ts_isp_job'>, inputSize: Size, streams: readonly Stream[]) {
    this.#job = job;
    this.#slots = job.slice('outputs');
    this.#inputSize = inputSize;
    this.#streams = new Map(
      streams.map((stream) => [
        stream,
        { canSplit: hasChromaOfQuads(stream.pixelFormat), stages: { pixels: new OutputStage(stream, 'pixels') } },
      ]),
    );
  }

  /** The job's demosaic must be set. */
  update(outputs: readonly IspOutput[], parameters: IspParameters): Shown | undefined {
    const job = this.#job;
    const byQuads =
      job.get('demosaic') !== native.constants.TS_ISP_MONO &&
      job.get('is_companded') === 1 &&
      parameters.denoise?.mode !== 'high-quality' &&
      outputs.every((output) => isHalved(output) || this.#streams.get(output.stream)?.canSplit);
    let [count, first, end] = [0, Number.POSITIVE_INFINITY, 0];
    for (const output of outputs) {
      const parts: readonly Part[] = !byQuads ? ['pixels'] : isHalved(output) ? ['quads'] : ['luma', 'chroma'];
      for (const part of parts) {
        const stage = this.#stage(output.stream, part);
        stage.update(output.buffer, this.#inputSize, output.window, parameters);
        this.#slots.set(stage.struct.bytes, count++ * stage.struct.bytes.length);
        [first, end] = [Math.min(first, stage.rows[0]), Math.max(end, stage.rows[1])];
      }
    }
    job.set('by_quads', Number(byQuads)).set('output_count', count);
    return count > 0 ? { rows: [first, end], isHalved: byQuads && outputs.every(isHalved) } : undefined;
  }

  #stage(stream: Stream, part: Part): OutputStage {
    const stages = this.#streams.get(stream)?.stages;
    if (!stages) throw new Error('the ISP was given a stream that it is not configured for');
    stages[part] ??= new OutputStage(stream, part);
    return stages[part];
  }
}
