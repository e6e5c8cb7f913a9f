import type { StreamConfiguration } from '../../camera/configuration.js';
import { closeAll, type FrameBuffer } from '../../camera/frame-buffer.js';
import type { Stream } from '../../camera/stream.js';
import { type ColorSpace, colorSpaces } from '../../formats/color-space.js';
import { formatInfo } from '../../formats/pixel-format.js';
import { Rectangle } from '../../geometry/rectangle.js';
import { Size } from '../../geometry/size.js';
import { lockDevice } from '../../linux/device-lock.js';
import { DeviceNode } from '../../v4l2/device-node.js';
import { VideoDevice } from '../../v4l2/video-device.js';
import type { IspInput, IspOutput, IspParameters } from '../isp.js';
import { type Statistics, statisticsIn } from '../statistics.js';
import type { IspNodes } from './nodes.js';
import { ParameterWriter, shadingTableBytes } from './parameters.js';
import { Port } from './port.js';
import { readStatistics } from './statistics.js';

/** The main output runs even if only statistics are wanted. */
const idleOutput = { pixelFormat: 'YUV420', size: new Size(320, 240), colorSpace: colorSpaces.smpte170m } as const;

/** The firmware has one colour space for all its outputs. sYCC is the YUV form of sRGB. */
export function yuvSpaceBeside(main: Pick<StreamConfiguration, 'pixelFormat' | 'colorSpace'>): ColorSpace | undefined {
  return formatInfo(main.pixelFormat).encoding === 'yuv' ? main.colorSpace : colorSpaces.sycc;
}

interface Setup {
  readonly size: Size;
  readonly input: Port;
  /** The main one first. */
  readonly outputs: readonly { readonly stream?: Stream; readonly port: Port }[];
  readonly statistics: Port;
  readonly writer: ParameterWriter;
}

/** One instance of the ISP, locked, and set up for one configuration. */
export class Hardware {
  readonly #nodes: IspNodes;
  readonly #held: { close(): void }[];
  readonly #statistics = statisticsIn();
  #setup: Setup | undefined;
  #window: IspOutput['window'] | undefined;

  /** Throws EBUSY if someone else has it. */
  constructor(nodes: IspNodes) {
    this.#nodes = nodes;
    this.#held = [{ close: lockDevice(nodes.input)[Symbol.dispose] }];
  }

  /** `streams` has the larger first. */
  async configure({ pixelFormat, size, layout }: IspInput, streams: readonly Stream[]): Promise<void> {
    const input = this.#open(this.#nodes.input);
    const writer = new ParameterWriter(input, size, await this.#allocateShadingTable(input));
    const format = await input.setFormat({ ...input.wishFor(pixelFormat, size), stride: layout.stride });
    if (format.layout.stride !== layout.stride) {
      throw new Error(`the ISP reads rows of ${format.layout.stride} bytes, and the receiver writes ${layout.stride}`);
    }
    const outputs = [];
    // An output that is not used is set too, since the colour space that it was left in counts.
    const unused = { ...idleOutput, colorSpace: yuvSpaceBeside(streams[0] ?? idleOutput) };
    for (const [index, path] of this.#nodes.outputs.entries()) {
      const { pixelFormat: outputFormat, size: outputSize, colorSpace } = streams[index] ?? unused;
      const device = this.#open(path);
      const given = await device.setFormat({ ...device.wishFor(outputFormat, outputSize), colorSpace });
      if (index === 0 || streams[index]) outputs.push({ stream: streams[index], port: new Port(device, given) });
    }
    const statistics = this.#open(this.#nodes.statistics);
    this.#setup = {
      size,
      writer,
      outputs,
      input: new Port(input, format),
      statistics: new Port(statistics, statistics.setMetadataFormat('BSTA')),
    };
  }

  allocate(stream: Stream, count: number): FrameBuffer[] {
    return this.#configured.outputs.find((output) => output.stream === stream)?.port.allocate(count) ?? [];
  }

  async process(frame: FrameBuffer, wanted: readonly IspOutput[], parameters: IspParameters): Promise<Statistics> {
    const { size, input, outputs, statistics, writer } = this.#configured;
    const given = outputs.map(({ stream }) => wanted.find((output) => output.stream === stream));
    // There is one crop for both outputs.
    this.#window = given.find(Boolean)?.window ?? this.#window;
    const { x, y, width, height } = this.#window ?? Rectangle.of(size);
    writer.write(parameters, { x, y, width, height });

    // The firmware waits for a buffer on every running node, and skips a node that starts after the input is in.
    const measured = await statistics.spare();
    const jobs = [await statistics.submit(measured)];
    for (const [index, { port }] of outputs.entries()) {
      jobs.push(await port.submit(given[index]?.buffer ?? (await port.spare())));
    }
    jobs.push(await input.submit(frame.isDmabuf ? frame : copy(frame, await input.spare())));
    const failure = (await Promise.all(jobs.map(({ done }) => done))).find(Boolean);
    if (failure) throw failure;

    const crop = { x: x / size.width, y: y / size.height, width: width / size.width, height: height / size.height };
    measured.sync('start');
    for (const bytes of measured.bytes()) readStatistics(bytes, crop, parameters, this.#statistics);
    measured.sync('end');
    return this.#statistics;
  }

  async stop(): Promise<void> {
    const { input, outputs, statistics } = this.#configured;
    await Promise.all([input, statistics, ...outputs.map(({ port }) => port)].map((port) => port.stop()));
  }

  close(): void {
    closeAll(this.#held.splice(0).reverse());
  }

  get #configured(): Setup {
    if (!this.#setup) throw new Error('the ISP is not configured');
    return this.#setup;
  }

  #open(path: string): VideoDevice {
    const node = new DeviceNode(path);
    this.#held.push(node);
    return new VideoDevice(node);
  }

  /** The firmware reads only contiguous memory, which a small frame from its own driver is sure to be. */
  async #allocateShadingTable(input: VideoDevice): Promise<FrameBuffer> {
    const size = new Size(256, Math.ceil(shadingTableBytes / 256));
    const [table] = new Port(input, await input.setFormat(input.wishFor('SRGGB8', size))).allocate(1);
    if (!table) throw new Error('the ISP gave no buffer');
    this.#held.push(table);
    return table;
  }
}

/** For an application's raw buffer that is no dmabuf. */
function copy(from: FrameBuffer, to: FrameBuffer): FrameBuffer {
  const [[source], [target]] = [from.bytes(), to.bytes()];
  to.sync('start', 'write');
  if (target) source?.copy(target);
  to.sync('end', 'write');
  return to;
}
