import type { Stream } from '../../camera/stream.js';
import { type ChannelMix, channelMixes, colorSpaces } from '../../formats/color-space.js';
import { formatInfo, type PixelFormat } from '../../formats/pixel-format.js';
import type { Size } from '../../geometry/size.js';
import { Changes } from '../changes.js';
import type { IspOutput, IspParameters } from '../isp.js';
import { type NativeStruct, native } from '../native.js';
import { designFilter, type Filter } from './filter.js';

const c = native.constants;
type Channel = keyof ReturnType<typeof channelMixes>;

interface Packing {
  readonly kind: number;
  /** What the kernel's channels 0, 1 and 2 are. */
  readonly channels: readonly Channel[];
  readonly order: readonly number[];
}

/** Reads off the table of formats how the kernel writes one; nothing if it cannot. */
export function packingOf(format: PixelFormat): Packing | undefined {
  const { encoding, planes } = formatInfo(format);
  const bytes = planes.map((plane) => plane.bytes).join('');
  if (encoding === 'grey' && bytes === 'Y') return { kind: c.TS_ISP_PACK_1, channels: ['Y', 'Y', 'Y'], order: [0] };
  if (encoding === 'rgb' && !bytes.includes('?')) {
    const order = [...bytes].map((byte) => 'RGB'.indexOf(byte) & 3);
    return { kind: bytes.length === 3 ? c.TS_ISP_PACK_3 : c.TS_ISP_PACK_4, channels: ['R', 'G', 'B'], order };
  }
  if (encoding !== 'yuv' || planes[1]?.rowsPerLine === 1) return undefined;
  const packed = bytes.startsWith('Y') ? c.TS_ISP_PACK_LUMA_FIRST : c.TS_ISP_PACK_LUMA_SECOND;
  const kind = [packed, c.TS_ISP_PACK_SEMIPLANAR, c.TS_ISP_PACK_PLANAR][planes.length - 1] ?? packed;
  return { kind, channels: bytes.indexOf('U') < bytes.indexOf('V') ? ['Y', 'U', 'V'] : ['Y', 'V', 'U'], order: [] };
}

/** Puts saturation, contrast and brightness in front of a channel's encoding, where they cost nothing more. */
function adjusted(
  [red, green, blue, offset]: ChannelMix,
  luma: ChannelMix,
  { brightness, contrast, saturation }: IspParameters,
): ChannelMix {
  const sum = red + green + blue;
  const weight = (own: number, index: number): number =>
    contrast * (saturation * own + (1 - saturation) * sum * (luma[index] ?? 0));
  return [weight(red, 0), weight(green, 1), weight(blue, 2), offset + sum * (128 * (1 - contrast) + 255 * brightness)];
}

/** One stream's part of a job: from gamma-encoded RGB to its buffer. */
export class OutputStage {
  readonly struct: NativeStruct<'ts_isp_output'> = native.struct('ts_isp_output');
  readonly #stream: Stream;
  readonly #inputSize: Size;
  readonly #channels: readonly Channel[];
  readonly #changes = { window: new Changes(), mix: new Changes() };
  /** They keep the filters' arrays alive. */
  readonly #axes = {
    horizontal: native.struct('ts_isp_axis', this.struct.slice('horizontal')),
    vertical: native.struct('ts_isp_axis', this.struct.slice('vertical')),
  };

  constructor(stream: Stream, inputSize: Size) {
    const packing = packingOf(stream.pixelFormat);
    if (!packing) throw new Error(`the ISP cannot write ${stream.pixelFormat}`);
    this.#stream = stream;
    this.#inputSize = inputSize;
    this.#channels = packing.channels;
    this.struct.assign({ width: stream.size.width, height: stream.size.height, packing: packing.kind });
    this.struct.fill('order', Int32Array.from(packing.order));
    this.struct.fill(
      'strides',
      Int32Array.from(stream.layout.planes, ({ stride }) => stride),
    );
  }

  update({ buffer, window: { x, y, width, height } }: IspOutput, parameters: IspParameters): void {
    for (const [index, { memory, offset }] of buffer.memoryPlanes.entries()) {
      this.struct.set(`planes[${index as 0 | 1 | 2}]`, memory.mapping.address + BigInt(offset));
    }
    const { sharpness, brightness, contrast, saturation } = parameters;
    if (this.#changes.window.since(x, y, width, height, sharpness)) {
      const { size } = this.#stream;
      this.#setAxis('horizontal', designFilter(x, width, size.width, this.#inputSize.width, sharpness));
      this.#setAxis('vertical', designFilter(y, height, size.height, this.#inputSize.height, sharpness));
    }
    if (this.#changes.mix.since(brightness, contrast, saturation)) this.#setMix(parameters);
  }

  #setAxis(name: 'horizontal' | 'vertical', { origin, taps, starts, weights }: Filter): void {
    this.#axes[name].assign({ origin, taps }).point('starts', starts).point('weights', weights);
  }

  #setMix(parameters: IspParameters): void {
    const { colorSpace } = this.#stream;
    const encodings = channelMixes(colorSpace);
    const luma = channelMixes({ ...colorSpaces.srgb, matrix: colorSpace.matrix }).Y;
    const mixes = this.#channels.map((channel) => adjusted(encodings[channel], luma, parameters));
    const isPlainRgb = mixes.every((mix, channel) => mix.every((value, index) => value === Number(index === channel)));

    // As many bits of fraction as leave room for the largest sum.
    const reach = Math.max(
      ...mixes.map(
        ([red, green, blue, offset]) => 255 * (Math.abs(red) + Math.abs(green) + Math.abs(blue)) + Math.abs(offset),
      ),
    );
    const shift = Math.min(6, Math.floor(Math.log2(32000 / reach)));
    const isLimited = colorSpace.range === 'limited';
    this.struct.assign({ has_mix: Number(!isPlainRgb), mix_shift: shift });
    this.struct.fill(
      'mix',
      Int16Array.from(
        mixes.flatMap((mix) => mix.slice(0, 3)),
        (weight) => Math.round(weight * 2 ** (8 + shift)),
      ),
    );
    this.struct.fill(
      'mix_offset',
      Int16Array.from(mixes, (mix) => Math.round((mix[3] + 0.5) * 2 ** shift)),
    );
    this.struct.fill('mix_low', new Int16Array(3).fill(isLimited ? 16 : 0));
    this.struct.fill(
      'mix_high',
      Int16Array.from(this.#channels, (channel) => (!isLimited ? 255 : 'UV'.includes(channel) ? 240 : 235)),
    );
  }
}
