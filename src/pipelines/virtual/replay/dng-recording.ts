import { invert, type Matrix, multiply, srgbToXyz, transform } from '../../../formats/matrix.js';
import { formatInfo } from '../../../formats/pixel-format.js';
import { lowestScoring } from '../../../geometry/nearest.js';
import { fieldOfPoints, type GainField, shadingOf } from '../../../ipa/tuning/shading.js';
import type { Tuning } from '../../../ipa/tuning/tuning.js';
import type { ShadingGrid } from '../../../isp/grid.js';
import { readDng } from '../../../pictures/dng-reader.js';
import type { Recording } from './camera-file.js';

const daylight = 6500;
/** Kelvin, and the chromaticity of lamps and daylight there. */
const lights = [
  [2500, 0.477, 0.4137],
  [3000, 0.4369, 0.4041],
  [4000, 0.3805, 0.3768],
  [5000, 0.3457, 0.3585],
  [daylight, 0.3127, 0.329],
  [9000, 0.2869, 0.3023],
] as const;

const isSound = (value: number): boolean => value > 0.05 && value < 20;

function overGreen([red = 0, green = 0, blue = 0]: readonly number[]): [number, number] {
  return [red / green, blue / green];
}

/** The lights as this camera sees them, moved to pass through the one of the shot. White balance then keeps near that. */
function whiteBalanceOf(fromXyz: Matrix, neutral: readonly number[] | undefined): Tuning {
  const curve = lights.map(([temperature, x, y]) => ({
    temperature,
    values: overGreen(transform(fromXyz, [x, y, 1 - x - y])),
  }));
  if (!curve.every(({ values }) => values.every(isSound))) return {};
  const [red, blue] = overGreen(neutral ?? []);
  const nearest = lowestScoring(curve, ({ values }) => [Math.abs(Math.log(values[0] / values[1] / (red / blue)))]);
  if (!nearest || !isSound(red) || !isSound(blue)) return { whiteCurve: curve };
  return {
    whiteCurve: curve.map(({ temperature, values }) => ({
      temperature,
      values: [(values[0] * red) / nearest.values[0], (values[1] * blue) / nearest.values[1]],
    })),
    awbModes: { auto: [nearest.temperature, nearest.temperature] },
  };
}

/** From balanced camera colours to sRGB. */
function matrixOf(fromXyz: Matrix): Tuning {
  const fromSrgb = multiply(fromXyz, srgbToXyz);
  const white = transform(fromSrgb, [1, 1, 1]);
  const values = invert(fromSrgb.map((value, index) => value / (white[Math.floor(index / 3)] ?? 1)));
  return values?.every((value) => Math.abs(value) <= 16) ? { matrices: [{ temperature: daylight, values }] } : {};
}

function lensShadingOf({ columns, rows, red, green, blue }: ShadingGrid): Tuning {
  const field = (gains: readonly number[]): GainField => fieldOfPoints(columns, rows, gains);
  return { shading: shadingOf([{ temperature: daylight, red: field(red), green: field(green), blue: field(blue) }]) };
}

/** A DNG, as a recording of one frame. */
export function dngRecording(path: string): Recording {
  const { fromXyz, neutral, shading, ...picture } = readDng(path);
  const hasColours = fromXyz?.length === 9 && formatInfo(picture.format).bayerOrder;
  return {
    ...picture,
    path,
    framesPath: path,
    frameCount: 1,
    stride: 2 * picture.size.width,
    tuning: {
      ...(hasColours && { ...matrixOf(fromXyz), ...whiteBalanceOf(fromXyz, neutral) }),
      ...(shading && lensShadingOf(shading)),
    },
    warnings: [],
  };
}
