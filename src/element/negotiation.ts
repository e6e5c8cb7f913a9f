import { colorSpaceFor } from '../formats/color-space.js';
import { formatInfo, type PixelFormat, pixelFormats } from '../formats/pixel-format.js';
import { Fraction, rateLabel } from '../geometry/fraction.js';
import {
  defaultFrameRate,
  type FrameRateRange,
  lowestScoring,
  nearestFrameRate,
  rateDistance,
  sizeDistance,
  slowness,
} from '../geometry/nearest.js';
import type { Orientation } from '../geometry/orientation.js';
import { Size } from '../geometry/size.js';
import {
  type Camera,
  type CameraConfiguration,
  CameraError,
  type SensorConfiguration,
  type StreamConfiguration,
  type StreamRole,
} from '../index.js';
import { listed, printable } from '../files/text.js';
import { type Alternative, allowsFormat, commonRates, formatsOf, nearestInteger } from './caps/alternative.js';
import { colorimetryFits, colorimetryOf, parseColorimetry } from './caps/colorimetry.js';
import { describeAsked, explainRefusal, formatLabel } from './caps/refusal.js';
import { fixedCaps } from './caps/writer.js';

export interface PadWish {
  readonly role: StreamRole;
  /** Downstream's own caps, for explaining a refusal. */
  readonly asked: readonly Alternative[];
  /** What GStreamer found in both downstream's caps and our offer. */
  readonly accepted: readonly Alternative[];
}

export interface CameraWish {
  readonly orientation: Orientation;
  readonly sensor?: SensorConfiguration;
  /** A manual exposure time in microseconds, which a frame rate that is left to us must have room for. */
  readonly exposureTime?: number;
}

export interface PadChoice {
  readonly caps: string;
  readonly dmabuf: boolean;
}

export interface Agreement {
  readonly configuration: CameraConfiguration;
  /** In the order of the pads, and of the configuration's streams. */
  readonly pads: readonly PadChoice[];
}

interface Candidate {
  readonly alternative: Alternative;
  readonly pixelFormat: PixelFormat;
  readonly size: Size;
  readonly frameRate: Fraction;
}

/** What a pad gets where its caps leave the choice to us. */
interface Target {
  readonly size: Size;
  readonly frameRate: Fraction;
}

/** Each try may cost a round trip to a USB camera. */
const maxTries = 12;
const anyRate: FrameRateRange[] = [{ min: new Fraction(0), max: new Fraction(2 ** 31 - 1) }];

function wantsDetail(role: StreamRole): boolean {
  return role === 'still-capture' || role === 'raw';
}

/** Where caps fix one side only, the other keeps the shape of `target`. */
function nearestSize({ widths, heights }: Alternative, target: Size): Size {
  const even = (length: number): number => Math.max(2, Math.round(length / 2) * 2);
  const width = nearestInteger(widths, target.width);
  const suitingHeight = width === target.width ? target.height : even((width * target.height) / target.width);
  const height = nearestInteger(heights, suitingHeight);
  if (height === suitingHeight) return new Size(width, height);
  return new Size(nearestInteger(widths, even((height * target.width) / target.height)), height);
}

function bestCandidate(
  role: StreamRole,
  alternatives: readonly Alternative[],
  { size: target, frameRate: usualRate }: Target,
  rates: readonly FrameRateRange[],
): Candidate | undefined {
  const candidates = alternatives.flatMap((alternative) => {
    const [pixelFormat] = formatsOf(alternative);
    const usable = commonRates(rates, alternative.frameRates);
    if (!pixelFormat || usable.length === 0) return [];
    return [
      {
        alternative,
        pixelFormat,
        size: nearestSize(alternative, target),
        frameRate: nearestFrameRate(usable, usualRate),
      },
    ];
  });
  return lowestScoring(candidates, ({ alternative, pixelFormat, size, frameRate }) => [
    alternative.rank,
    Number(alternative.dmabuf),
    // What accepts anything, a file or a fakesink, is usually meant to get pixels.
    Number(
      formatInfo(pixelFormat).encoding === 'compressed' ||
        (formatInfo(pixelFormat).encoding === 'bayer' && role !== 'raw'),
    ),
    wantsDetail(role) || frameRate.value >= usualRate.value ? 0 : slowness(frameRate),
    sizeDistance(size, target),
    rateDistance(frameRate, usualRate),
    pixelFormats.indexOf(pixelFormat),
  ]);
}

/** The caps for a validated stream, if any of the alternatives takes it. */
function choiceFor(
  stream: StreamConfiguration,
  frameRate: Fraction,
  alternatives: readonly Alternative[],
): PadChoice | undefined {
  const { pixelFormat, size, colorSpace, interlaced = false } = stream;
  for (const alternative of alternatives) {
    const { widths, heights, frameRates, colorimetries, interlaceModes, dmabuf } = alternative;
    const isBayer = formatInfo(pixelFormat).encoding === 'bayer';
    const labels = colorimetries ?? (colorSpace && !isBayer ? [colorimetryOf(colorSpace)] : []);
    const colorimetry = labels.find(
      (label) => colorSpace && (isBayer ? parseColorimetry(label) : colorimetryFits(label, colorSpace)),
    );
    const fits =
      allowsFormat(alternative, pixelFormat) &&
      nearestInteger(widths, size.width) === size.width &&
      nearestInteger(heights, size.height) === size.height &&
      commonRates([{ min: frameRate, max: frameRate }], frameRates).length > 0 &&
      (interlaceModes?.includes(interlaced ? 'interleaved' : 'progressive') ?? true) &&
      (!colorimetries || colorimetry !== undefined);
    if (fits) return { caps: fixedCaps({ pixelFormat, size, frameRate, dmabuf, interlaced, colorimetry }), dmabuf };
  }
  return undefined;
}

function usualFrameRate({ traits }: Camera, { exposureTime = 0 }: CameraWish): Fraction {
  const roomy = new Fraction(Math.floor(1e8 / (exposureTime + 1000)), 100);
  const isLong = traits.sensorSize !== undefined && exposureTime > 1e6 / defaultFrameRate.value;
  return traits.recorded?.frameRate ?? (isLong ? roomy : defaultFrameRate);
}

function refusal(message: string): CameraError {
  return new CameraError('invalid-configuration', message);
}

function explainMismatch(
  camera: Camera,
  { alternative }: Candidate,
  given: StreamConfiguration,
  frameRate: Fraction,
): string {
  const extras = [
    alternative.colorimetries && `colorimetry ${listed(alternative.colorimetries, 'or')}`,
    alternative.interlaceModes?.length === 1 && `interlace-mode ${alternative.interlaceModes[0]}`,
  ].filter((extra) => typeof extra === 'string');
  const asked = describeAsked(alternative) + (extras.length > 0 ? printable(` with ${listed(extras)}`) : '');
  const colour = given.colorSpace ? ` with colorimetry ${colorimetryOf(given.colorSpace)}` : '';
  const nearest = `${given.size} ${formatLabel(given.pixelFormat)} at ${rateLabel(frameRate)} fps`;
  return `${camera} cannot do ${asked}. The nearest is ${nearest}, ${given.interlaced ? 'interleaved' : 'progressive'},${colour}.`;
}

/** One frame rate serves all pads. Those that are after detail choose first, since their size limits the rate. */
function pickCandidates(
  pads: readonly PadWish[],
  open: readonly (readonly Alternative[])[],
  targets: readonly Target[],
): Candidate[] | undefined {
  let rates = anyRate;
  for (const alternatives of open)
    rates = commonRates(
      rates,
      alternatives.flatMap(({ frameRates }) => frameRates ?? anyRate),
    );
  const picked: Candidate[] = [];
  const order = [...pads.entries()].sort(([, a], [, b]) => Number(wantsDetail(b.role)) - Number(wantsDetail(a.role)));
  for (const [index, { role }] of order) {
    const target = targets[index];
    const candidate = target && bestCandidate(role, open[index] ?? [], target, rates);
    if (!candidate) return undefined;
    picked[index] = candidate;
    rates = [{ min: candidate.frameRate, max: candidate.frameRate }];
  }
  return picked;
}

function propose(configuration: CameraConfiguration, picked: readonly Candidate[], wish: CameraWish): void {
  for (const [index, { alternative, pixelFormat, size, frameRate }] of picked.entries()) {
    const stated = alternative.colorimetries?.map(parseColorimetry).find(Boolean);
    const colorSpace = stated && { ...colorSpaceFor(pixelFormat, size), ...stated };
    Object.assign(configuration.streams[index] ?? {}, { pixelFormat, size, colorSpace });
    configuration.frameRate = frameRate;
  }
  configuration.orientation = wish.orientation;
  configuration.sensor = wish.sensor;
}

/** Finds the configuration that suits every pad best, or throws an error that says why there is none. */
export function negotiate(camera: Camera, pads: readonly PadWish[], wish: CameraWish): Agreement {
  const targets = pads.map(({ role, asked, accepted }) => {
    const usual = camera.generateConfiguration([role])?.streams[0];
    if (!usual) throw refusal(`${camera} has no ${role} stream. Choose another stream-role.`);
    if (accepted.length === 0) throw refusal(explainRefusal(`${camera}`, camera.modes(role, wish.orientation), asked));
    return { size: usual.size, frameRate: usualFrameRate(camera, wish) };
  });
  const roles = pads.map(({ role }) => role);
  const configuration = camera.generateConfiguration(roles);
  if (!configuration)
    throw refusal(`${camera} cannot deliver these streams at once: ${listed(roles)}. Use fewer pads, and a tee.`);

  const open = pads.map(({ accepted }) => [...accepted].sort((a, b) => a.rank - b.rank));
  let firstMismatch: string | undefined;
  for (let tries = 0; tries < maxTries; tries++) {
    const picked = pickCandidates(pads, open, targets);
    if (!picked) break;
    propose(configuration, picked, wish);
    if (configuration.validate() === 'invalid')
      throw refusal(`${camera} cannot do ${configuration}. ${configuration.problem}`);
    const { streams, frameRate } = configuration;
    const choices = picked.map(({ alternative }, index) => {
      const stream = streams[index];
      return stream && choiceFor(stream, frameRate, [alternative, ...(open[index] ?? [])]);
    });
    if (choices.every((choice) => choice !== undefined)) return { configuration, pads: choices };
    const failed = choices.indexOf(undefined);
    const [candidate, given] = [picked[failed], streams[failed]];
    if (candidate && given) firstMismatch ??= explainMismatch(camera, candidate, given, frameRate);
    open[failed] = open[failed]?.filter((alternative) => alternative !== candidate?.alternative) ?? [];
  }
  const asked = listed(pads.flatMap(({ accepted: [first] }) => (first ? [describeAsked(first)] : [])));
  throw refusal(firstMismatch ?? `${camera} cannot do ${asked} at once: all pads share one frame rate.`);
}
