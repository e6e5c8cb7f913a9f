import { formatInfo, type PixelFormat, pixelFormats } from '../../formats/pixel-format.js';
import { Fraction } from '../../geometry/fraction.js';
import { nearestStep } from '../../geometry/integers.js';
import { type FrameRateRange, lowestScoring } from '../../geometry/nearest.js';
import { Choice, type GstValue, Range, readStructure } from '../gst-text.js';
import { type CapsMemory, capsNameOf, drmFormatName } from './writer.js';

/** Enough of a structure's text to recognise it in an error message. */
const maxQuotedCharacters = 240;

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
  readonly memory: CapsMemory;
  /** DRM's names where the memory is `drm`, with any modifiers. */
  readonly formatNames?: readonly string[];
  readonly widths?: readonly IntegerRange[];
  readonly heights?: readonly IntegerRange[];
  readonly frameRates?: readonly FrameRateRange[];
  readonly pixelAspects?: readonly FrameRateRange[];
  readonly colorimetries?: readonly string[];
  readonly chromaSites?: readonly string[];
  readonly interlaceModes?: readonly string[];
  /** The structure as GStreamer prints it. */
  readonly text: string;
}

/** Reads each member of a value, or of a list of them; a member of another type allows nothing. */
function members<T>(value: GstValue | undefined, read: (member: GstValue) => T | undefined): T[] | undefined {
  if (value === undefined) return undefined;
  if (value instanceof Choice) return value.members.flatMap((member) => members(member, read) ?? []);
  const member = read(value);
  return member === undefined ? [] : [member];
}

function readText(value: GstValue): string | undefined {
  return typeof value === 'string' ? value : undefined;
}

function readIntegers(value: GstValue): IntegerRange | undefined {
  const [min, max, step = 1] = value instanceof Range ? value.bounds : [value, value];
  if (typeof min !== 'number' || typeof max !== 'number' || typeof step !== 'number') return undefined;
  return [min, max, step].every(Number.isInteger) && max >= Math.max(min, 0) && step > 0
    ? { min: Math.max(min, 0), max, step }
    : undefined;
}

function readRates(value: GstValue): FrameRateRange | undefined {
  const [min, max] = value instanceof Range ? value.bounds : [value, value];
  return min instanceof Fraction && max instanceof Fraction ? { min, max } : undefined;
}

/** Reads the shell's report of caps: a line for each structure, after its rank. */
export function readAlternatives(lines: string): Alternative[] {
  return [...lines.matchAll(/^(\d+) (.+)$/gm)].map(([, rank, text = '']) => {
    const { name, features, fields: values } = readStructure(text);
    const isDmabuf = features.includes('memory:DMABuf');
    const isDrm = isDmabuf && values.format === drmFormatName;
    return {
      rank: Number(rank),
      media: name,
      memory: isDrm ? 'drm' : isDmabuf ? 'dmabuf' : 'system',
      formatNames: members(isDrm ? values['drm-format'] : values.format, readText),
      widths: members(values.width, readIntegers),
      heights: members(values.height, readIntegers),
      frameRates: members(values.framerate, readRates),
      pixelAspects: members(values['pixel-aspect-ratio'], readRates),
      colorimetries: members(values.colorimetry, readText),
      chromaSites: members(values['chroma-site'], readText),
      interlaceModes: members(values['interlace-mode'], readText),
      text: text.slice(0, maxQuotedCharacters),
    };
  });
}

export function allowsFormat({ media, memory, formatNames }: Alternative, format: PixelFormat): boolean {
  const name = capsNameOf(format);
  const own = memory === 'drm' ? formatInfo(format).drm : name?.format;
  return name?.media === media && (!own || !formatNames || formatNames.includes(own));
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
