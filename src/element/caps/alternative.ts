import { type PixelFormat, pixelFormats } from '../../formats/pixel-format.js';
import { Fraction } from '../../geometry/fraction.js';
import { nearestStep } from '../../geometry/integers.js';
import { type FrameRateRange, lowestScoring } from '../../geometry/nearest.js';
import { isRecord } from '../../files/data-file.js';
import { capsNameOf } from './writer.js';

export interface IntegerRange {
  readonly min: number;
  readonly max: number;
  readonly step: number;
}

/** One structure of caps, with each field that we choose as a list. An absent field allows anything. */
export interface Alternative {
  /** Downstream's preference; lower is better. */
  readonly rank: number;
  readonly media: string;
  readonly dmabuf: boolean;
  readonly formatNames?: readonly string[];
  readonly widths?: readonly IntegerRange[];
  readonly heights?: readonly IntegerRange[];
  readonly frameRates?: readonly FrameRateRange[];
  readonly colorimetries?: readonly string[];
  readonly interlaceModes?: readonly string[];
  /** The structure as GStreamer prints it. */
  readonly text: string;
}

/** Reads each member of a value, or of a list of them; a member of another type allows nothing. */
function members<T>(value: unknown, read: (member: unknown) => T | undefined): T[] | undefined {
  if (value === undefined) return undefined;
  if (isRecord(value) && Array.isArray(value.list)) return value.list.flatMap((member) => members(member, read) ?? []);
  const member = read(value);
  return member === undefined ? [] : [member];
}

function readText(value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined;
}

function readIntegers(value: unknown): IntegerRange | undefined {
  const { min, max, step = 1 } = isRecord(value) ? value : { min: value, max: value };
  if (typeof min !== 'number' || typeof max !== 'number' || typeof step !== 'number') return undefined;
  return [min, max, step].every(Number.isInteger) && max >= Math.max(min, 0) && step > 0
    ? { min: Math.max(min, 0), max, step }
    : undefined;
}

function readFraction(value: unknown): Fraction | undefined {
  const [numerator, denominator] = isRecord(value) && Array.isArray(value.fraction) ? value.fraction : [];
  const isValid = Number.isInteger(numerator) && Number.isInteger(denominator) && numerator >= 0 && denominator > 0;
  return isValid ? new Fraction(numerator, denominator) : undefined;
}

function readRates(value: unknown): FrameRateRange | undefined {
  const [min, max] = (isRecord(value) && 'min' in value ? [value.min, value.max] : [value, value]).map(readFraction);
  return min && max && { min, max };
}

/** Reads the JSON in which the shell reports caps. */
export function readAlternatives(json: string): Alternative[] {
  const structures: unknown = JSON.parse(json);
  return (Array.isArray(structures) ? structures : []).filter(isRecord).map(({ rank, name, dmabuf, text, fields }) => {
    const values = isRecord(fields) ? fields : {};
    return {
      rank: Number(rank) || 0,
      media: String(name),
      dmabuf: dmabuf === true,
      formatNames: members(values.format, readText),
      widths: members(values.width, readIntegers),
      heights: members(values.height, readIntegers),
      frameRates: members(values.framerate, readRates),
      colorimetries: members(values.colorimetry, readText),
      interlaceModes: members(values['interlace-mode'], readText),
      text: readText(text) ?? '',
    };
  });
}

export function allowsFormat({ media, formatNames }: Alternative, format: PixelFormat): boolean {
  const name = capsNameOf(format);
  return name?.media === media && (!name.format || !formatNames || formatNames.includes(name.format));
}

/** In our order of preference. */
export function formatsOf(alternative: Alternative): PixelFormat[] {
  return pixelFormats.filter((format) => allowsFormat(alternative, format));
}

export function nearestInteger(ranges: readonly IntegerRange[] | undefined, wanted: number): number {
  const candidates = (ranges ?? []).map(({ min, max, step }) => nearestStep(wanted, min, max, step));
  return lowestScoring(candidates, (value) => [Math.abs(value - wanted)]) ?? wanted;
}

/** The rates that both allow. */
export function commonRates(a: readonly FrameRateRange[], b: readonly FrameRateRange[] | undefined): FrameRateRange[] {
  const common = new Map<string, FrameRateRange>();
  for (const first of a) {
    for (const second of b ?? [first]) {
      const min = first.min.value > second.min.value ? first.min : second.min;
      const max = first.max.value < second.max.value ? first.max : second.max;
      if (min.value <= max.value) common.set(`${min} ${max}`, { min, max });
    }
  }
  return [...common.values()];
}
