import type { FrameBuffer } from '../../camera/frame-buffer.js';
import { channelMixes, colorSpaces } from '../../formats/color-space.js';
import { multiply } from '../../formats/matrix.js';
import { clamp } from '../../geometry/integers.js';
import type { Size } from '../../geometry/size.js';
import { v4l2 } from '../../v4l2/device-node.js';
import type { VideoDevice } from '../../v4l2/video-device.js';
import { Changes } from '../changes.js';
import { type ShadingGrid, sampleGrid } from '../grid.js';
import { type IspParameters, identityMatrix, type Window } from '../isp.js';
import { toned } from '../tone.js';
import { bcm } from './abi.js';

const c = { ...v4l2.constants, ...bcm.constants };
const maxShadingCells = { columns: 63, rows: 48 };
export const shadingTableBytes: number = 4 * 2 * (maxShadingCells.columns + 1) * (maxShadingCells.rows + 1);

const usualSharpening = { threshold: 1, strength: 1, limit: 1 };
/** This ISP measures no noise, so without a model it is given a small sensor's at a low gain. */
const usualNoise = { constant: 0, slope: 3 };

function ratios(values: readonly number[]): Int32Array {
  return Int32Array.from(values.flatMap((value) => [Math.round(value * 1000), 1000]));
}

/** Tells the ISP's input node what has changed. Each control is a round trip to the firmware. */
export class ParameterWriter {
  readonly #device: VideoDevice;
  readonly #size: Size;
  readonly #denoisesColour: boolean;
  readonly #shadingTable: FrameBuffer;
  readonly #changes = new Map<number, Changes>();

  constructor(device: VideoDevice, size: Size, shadingTable: FrameBuffer) {
    this.#device = device;
    this.#size = size;
    this.#denoisesColour =
      device.controls.arrayInfo(c.BCM_CID_COLOUR_DENOISE, bcm.sizeOf('bcm_colour_denoise')) !== undefined;
    this.#shadingTable = shadingTable;
  }

  write(parameters: IspParameters, window: Window): void {
    const { colourGains, digitalGain, blackLevel, colourMatrix, saturation, shading, sharpness } = parameters;
    const { gamma, toneCurve, brightness, contrast, sharpening = usualSharpening } = parameters;
    this.#setGain(c.V4L2_CID_RED_BALANCE, colourGains[0]);
    this.#setGain(c.V4L2_CID_BLUE_BALANCE, colourGains[1]);
    this.#setGain(c.V4L2_CID_DIGITAL_GAIN, digitalGain);
    this.#setPayload(c.BCM_CID_BLACK_LEVEL, [blackLevel], () =>
      bcm.struct('bcm_black_level').set('enabled', 1).fill('levels', new Uint16Array(3).fill(blackLevel)),
    );
    this.#setPayload(c.BCM_CID_MATRIX, [colourMatrix, saturation], () => matrixOf(parameters));
    this.#setPayload(c.BCM_CID_GAMMA, [gamma, toneCurve, brightness, contrast], () => curveOf(parameters));
    this.#setPayload(c.BCM_CID_SHADING, [shading], () => this.#describeShading(shading));
    this.#setPayload(c.BCM_CID_SHARPEN, [sharpness, sharpening], () =>
      bcm
        .struct('bcm_sharpen')
        .set('enabled', Number(sharpness * sharpening.strength > 0))
        .fill('threshold', ratios([sharpening.threshold]))
        .fill('strength', ratios([sharpness * sharpening.strength]))
        .fill('limit', ratios([sharpening.limit])),
    );
    this.#setCleaning(parameters);
    this.#setCrop(window);
  }

  #setCleaning({ denoise }: IspParameters): void {
    const { mode, repair = 0, strength = 0, deviations = 0, noise = usualNoise } = denoise ?? {};
    const [constant, slope] = [noise.constant * deviations, noise.slope * deviations];
    this.#setPayload(c.BCM_CID_REPAIR, [repair], () =>
      bcm.struct('bcm_repair').assign({ enabled: Number(repair > 0), strength: repair }),
    );
    this.#setPayload(c.BCM_CID_DENOISE, [constant, slope, strength], () =>
      bcm
        .struct('bcm_denoise')
        .assign({ enabled: Number(strength > 0), constant: Math.round(constant) })
        .fill('slope', ratios([slope]))
        .fill('strength', ratios([strength])),
    );
    // Earlier kernels lack the control.
    if (!this.#denoisesColour) return;
    this.#setPayload(c.BCM_CID_COLOUR_DENOISE, [mode], () =>
      bcm
        .struct('bcm_colour_denoise')
        .assign({ enabled: Number(mode !== undefined), is_thorough: Number(mode === 'high-quality') }),
    );
  }

  #hasChanged(id: number, values: readonly unknown[]): boolean {
    const changes = this.#changes.get(id) ?? new Changes();
    this.#changes.set(id, changes);
    return changes.since(...values);
  }

  #setGain(id: number, gain: number): void {
    const thousandths = clamp(Math.round(gain * 1000), 1, 0xffff);
    if (this.#hasChanged(id, [thousandths])) this.#device.controls.set(id, thousandths);
  }

  #setPayload(id: number, inputs: readonly unknown[], make: () => { readonly bytes: Buffer }): void {
    if (this.#hasChanged(id, inputs)) this.#device.controls.setPayload(id, make().bytes);
  }

  #setCrop({ x, y, width, height }: Window): void {
    const sides = [x, y, width, height].map(Math.round);
    if (!this.#hasChanged(c.VIDIOC_S_SELECTION, sides)) return;
    const selection = v4l2.struct('v4l2_selection');
    selection.assign({ type: this.#device.bufferType, target: c.V4L2_SEL_TGT_CROP }).fill('r', Int32Array.from(sides));
    this.#device.node.call('VIDIOC_S_SELECTION', selection);
  }

  /** The driver wants a dmabuf even where shading is off. */
  #describeShading(grid: ShadingGrid | undefined): { readonly bytes: Buffer } {
    const { width, height } = this.#size;
    const fits = (side: number): boolean =>
      width / side <= maxShadingCells.columns && height / side <= maxShadingCells.rows;
    const cell = [16, 32, 64, 128].find(fits) ?? 256;
    const [columns, rows] = [Math.ceil(width / cell) + 1, Math.ceil(height / cell) + 1];
    const table = this.#shadingTable;
    if (grid) {
      const gainAt = (gains: readonly number[], point: number): number => {
        const [x, y] = [((point % columns) * cell) / width, (Math.floor(point / columns) * cell) / height];
        return Math.min(sampleGrid(grid, gains, x * (grid.columns - 1), y * (grid.rows - 1)) * 1024 + 0.5, 0x3fff);
      };
      const planes = [grid.red, grid.green, grid.green, grid.blue].flatMap((gains) =>
        Array.from({ length: columns * rows }, (_, point) => gainAt(gains, point)),
      );
      table.sync('start', 'write');
      table.bytes()[0]?.set(new Uint8Array(Uint16Array.from(planes).buffer));
      table.sync('end', 'write');
    }
    return bcm.struct('bcm_shading').assign({
      enabled: Number(grid !== undefined),
      cell_size: cell,
      columns,
      stride: columns,
      rows,
      dmabuf: table.memories[0]?.fd,
      corner_sampled: 1,
      gain_format: c.BCM_GAINS_U4P10,
    });
  }
}

/** The hardware has no saturation of its own, so that goes into the matrix. */
function matrixOf({ colourMatrix, saturation }: IspParameters): { readonly bytes: Buffer } {
  const luma = channelMixes(colorSpaces.srgb).Y;
  const saturate = identityMatrix.map((own, index) => saturation * own + (1 - saturation) * (luma[index % 3] ?? 0));
  return bcm
    .struct('bcm_matrix')
    .set('enabled', 1)
    .fill('ratios', ratios(multiply(saturate, colourMatrix)));
}

/** The points crowd into the shadows, where the curve bends most. */
function curveOf(parameters: IspParameters): { readonly bytes: Buffer } {
  const { brightness, contrast } = parameters;
  const inputs = Array.from({ length: c.BCM_GAMMA_POINTS }, (_, index) => (index / (c.BCM_GAMMA_POINTS - 1)) ** 2);
  const outputs = inputs.map((input) => (toned(parameters, input) - 0.5) * contrast + 0.5 + brightness);
  const scaled = (values: number[]): Uint16Array => Uint16Array.from(values, (value) => clamp(value, 0, 1) * 0xffff);
  return bcm.struct('bcm_gamma').set('enabled', 1).fill('x', scaled(inputs)).fill('y', scaled(outputs));
}
