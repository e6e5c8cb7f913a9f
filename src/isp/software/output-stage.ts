import type { FrameBuffer } from '../../camera/frame-buffer.js';
import type { Stream } from '../../camera/stream.js';
import { type ChannelMix, type ColorSpace, channelMixes, colorSpaces, mixFrom } from '../../formats/color-space.js';
import { formatInfo, type PixelFormat, pixelFormats } from '../../formats/pixel-format.js';
import { Size } from '../../geometry/size.js';
import { SizeRange } from '../../geometry/size-range.js';
import { Changes } from '../changes.js';
import type { IspParameters, Window } from '../isp.js';
import { type NativeStruct, native } from '../native.js';
import { designFilter, type Rows, type Stretch, snapped } from './filter.js';

const c = native.constants;
type Channel = keyof ReturnType<typeof channelMixes>;

/** What the stage writes. */
export type OutputFormat = Pick<Stream, 'pixelFormat' | 'size' | 'colorSpace' | 'chromaSite' | 'layout'> & {
  /** For a picture that is only measured, which a cheaper filter serves as well. */
  readonly isSoft?: boolean;
};
export type Adjustments = Pick<IspParameters, 'brightness' | 'contrast' | 'saturation' | 'sharpness'>;

/** What the three channels of its input are. */
export interface InputEncoding {
  readonly channels: 'RGB' | 'YUV';
  readonly colorSpace: ColorSpace;
}

interface Packing {
  readonly kind: number;
  /** What the kernel's channels 0, 1 and 2 are. */
  readonly channels: readonly Channel[];
  readonly order: readonly number[];
}

/** Reads off the table of formats how the kernel writes one; nothing if it cannot. */
function packingOf(format: PixelFormat): Packing | undefined {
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

/**
 * How a stage reads the input. `quads` is the whole picture from a quarter of the pixels. A 4:2:0 picture at any size
 * can be `chroma` from those, and `luma` from every pixel.
 */
export type Part = 'pixels' | 'quads' | 'luma' | 'chroma';

const chromaPackings = new Map([
  [c.TS_ISP_PACK_SEMIPLANAR, c.TS_ISP_PACK_CHROMA],
  [c.TS_ISP_PACK_PLANAR, c.TS_ISP_PACK_CHROMAS],
]);

export function hasChromaOfQuads(format: PixelFormat): boolean {
  return chromaPackings.has(packingOf(format)?.kind ?? -1);
}

export const outputFormats = pixelFormats.filter(packingOf);
export const outputSizes = new SizeRange(new Size(8, 8), new Size(16384, 16384));

/** Puts saturation, contrast and brightness in front of a channel's encoding, where they cost nothing more. */
function adjusted(
  [red, green, blue, offset]: ChannelMix,
  luma: ChannelMix,
  { brightness, contrast, saturation }: Adjustments,
): ChannelMix {
  const sum = red + green + blue;
  const weight = (own: number, index: number): number =>
    contrast * (saturation * own + (1 - saturation) * sum * (luma[index] ?? 0));
  return [weight(red, 0), weight(green, 1), weight(blue, 2), offset + sum * (128 * (1 - contrast) + 255 * brightness)];
}

/** One stream's part of a job: from gamma-encoded pixels to its buffer. */
export class OutputStage {
  readonly struct: NativeStruct<'ts_isp_output'> = native.struct('ts_isp_output');
  /** Those of the input's pixels that it reads. */
  rows: Rows = [0, 0];
  readonly #stream: OutputFormat;
  readonly #input: InputEncoding | undefined;
  readonly #part: Part;
  readonly #channels: readonly Channel[];
  readonly #changes = { window: new Changes(), mix: new Changes() };
  /** They keep the filters' arrays alive. */
  readonly #axes = {
    horizontal: native.struct('ts_isp_axis', this.struct.slice('horizontal')),
    vertical: native.struct('ts_isp_axis', this.struct.slice('vertical')),
  };

  /** The input is full-range RGB unless given. */
  constructor(stream: OutputFormat, part: Part, input?: InputEncoding) {
    const packing = packingOf(stream.pixelFormat);
    if (!packing) throw new Error(`the ISP cannot write ${stream.pixelFormat}`);
    this.#stream = stream;
    this.#input = input;
    this.#channels = packing.channels;
    this.#part = part;
    const kind = part === 'chroma' ? chromaPackings.get(packing.kind) : packing.kind;
    this.struct.set('packing', part === 'luma' ? c.TS_ISP_PACK_FULL_RES_LUMA : (kind ?? 0));
    this.struct.assign({
      chroma_at_left: Number(stream.chromaSite?.endsWith('left') ?? false),
      chroma_at_top: Number(stream.chromaSite?.startsWith('top') ?? false),
    });
    this.struct.fill('order', Int32Array.from(packing.order));
    this.struct.fill(
      'strides',
      Int32Array.from(stream.layout.planes, ({ stride }) => stride),
    );
  }

  update(buffer: FrameBuffer, inputSize: Size, { x, y, width, height }: Window, parameters: Adjustments): void {
    for (const [index, { memory, offset }] of buffer.memoryPlanes.entries()) {
      this.struct.set(`planes[${index as 0 | 1 | 2}]`, memory.mapping.address + BigInt(offset));
    }
    const { sharpness, brightness, contrast, saturation } = parameters;
    if (this.#changes.window.since(x, y, width, height, inputSize.width, sharpness)) {
      const { size } = this.#stream;
      this.#setAxis('horizontal', [x, width], size.width, inputSize.width, sharpness);
      this.rows = this.#setAxis('vertical', [y, height], size.height, inputSize.height, sharpness);
    }
    if (this.#changes.mix.since(brightness, contrast, saturation)) this.#setMix(parameters);
  }

  /** Gives the input's pixels that are read. */
  #setAxis(
    name: 'horizontal' | 'vertical',
    shown: Stretch,
    pixels: number,
    inputPixels: number,
    sharpness: number,
  ): Rows {
    const isChroma = this.#part === 'chroma';
    const scale = isChroma || this.#part === 'quads' ? 2 : 1;
    const [count, inputLength] = [isChroma ? Math.ceil(pixels / 2) : pixels, Math.ceil(inputPixels / scale)];
    // Chroma lies where luma does, even between two quads.
    const [start, length] = isChroma ? snapped(shown, pixels, inputPixels) : shown;
    // A sample on the first of its two pixels lies half a pixel before their centre.
    const lead = this.struct.get(name === 'horizontal' ? 'chroma_at_left' : 'chroma_at_top') * (length / pixels / 2);
    const { origin, taps, starts, weights } = isChroma
      ? designFilter([(start - lead) / 2, (length * count) / pixels], count, inputLength, 1, 'soft')
      : designFilter(
          snapped([start / scale, length / scale], count, inputLength),
          count,
          inputLength,
          sharpness,
          this.#stream.isSoft ? 'soft' : scale === 2 ? 'quads' : 'pixels',
        );
    this.struct.set(name === 'horizontal' ? 'width' : 'height', count);
    this.#axes[name].assign({ origin, taps }).point('starts', starts).point('weights', weights);
    const [first, end] = taps ? [starts[0] ?? 0, (starts.at(-1) ?? 0) + taps] : [origin, origin + count];
    return [first * scale, end * scale];
  }

  #setMix(parameters: Adjustments): void {
    const { colorSpace } = this.#stream;
    const encodings = channelMixes(colorSpace);
    const luma = channelMixes({ ...colorSpaces.srgb, matrix: colorSpace.matrix }).Y;
    const input = this.#input;
    const mixes = this.#channels
      .map((channel) => adjusted(encodings[channel], luma, parameters))
      .map((mix) => (input ? mixFrom(input.channels, input.colorSpace, mix) : mix));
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
