import { CameraError } from '../../camera/camera-error.js';
import type { CameraSettings, StreamConfiguration } from '../../camera/configuration.js';
import { bestSource } from '../../camera/mode-choice.js';
import type { CameraPipeline } from '../../camera/pipeline-handler.js';
import { colorSpaceFor, hasSubsampledChroma } from '../../formats/color-space.js';
import { frameLayout } from '../../formats/frame-layout.js';
import type { Fraction } from '../../geometry/fraction.js';
import { lowestScoring, nearestFrameRate, rateDistance } from '../../geometry/nearest.js';
import { type Flips, flipsBetween, noFlips } from '../../geometry/orientation.js';
import { Size } from '../../geometry/size.js';
import { isConvertible, maxConvertedStreams } from '../../isp/converter.js';
import { outputFormats, outputSizes } from '../../isp/software/output-stage.js';
import { type ConvertedModes, hasRates, squared } from './modes.js';

/** About how much more a pixel costs to decode than to read. */
const decodingCost = 4;

/** How a configuration is met. */
export interface ConversionPlan {
  /** What the camera itself is set to, and its one stream. */
  readonly settings: CameraSettings;
  readonly source: StreamConfiguration;
  /** The index of the stream whose buffers the camera fills, if there is one. */
  readonly direct?: number;
  /** The indices of the streams that follow the crop. */
  readonly cropped: readonly number[];
  /** Those that the camera cannot do itself. */
  readonly flips: Flips;
}

function invalid(reason: string): never {
  throw new CameraError('invalid-configuration', reason);
}

/** The nearest rate at which every stream has its size. */
function commonRate(streams: readonly StreamConfiguration[], { shapes }: ConvertedModes, wanted: Fraction): Fraction {
  const offers = streams.map(({ size }) =>
    shapes.filter(({ sizes }) => size.boundedTo(outputSizes.max).fitsIn(sizes.max)),
  );
  const rates = offers.flat().flatMap(({ frameRates }) => frameRates.map((range) => nearestFrameRate([range], wanted)));
  const isCommon = (rate: Fraction): boolean =>
    offers.every((own) => own.some((shape) => hasRates(shape, { min: rate, max: rate })));
  return lowestScoring(rates, (rate) => [Number(!isCommon(rate)), rateDistance(rate, wanted)]) ?? wanted;
}

/** One of the streams as it stands if that serves them all; else the cheapest mode with all their detail and the widest view. */
function chooseSource(
  streams: readonly StreamConfiguration[],
  modes: ConvertedModes,
  natives: ConvertedModes['all'],
  rate: Fraction,
): StreamConfiguration {
  const needed = streams.reduce((size, stream) => size.expandedTo(stream.size), new Size(2, 2));
  const atRate = natives.filter((mode) => hasRates(mode, { min: rate, max: rate }));
  const native = streams.find(
    ({ pixelFormat, size }) =>
      needed.fitsIn(size) && atRate.some((mode) => mode.pixelFormat === pixelFormat && mode.sizes.contains(size)),
  );
  if (native) return { ...native };

  const choices = modes.sources.map((mode) => {
    const size = mode.sizes.nearest(needed.alignedUpTo(mode.sizes.hStep, mode.sizes.vStep));
    return {
      mode,
      size,
      frameRate: nearestFrameRate(mode.frameRates, rate),
      view: modes.activeArea.boundedToAspectRatio(squared(size, mode.pixelAspect)),
      demands: [Number(!atRate.includes(mode))],
      costs: [size.area * (mode.pixelFormat === 'MJPEG' ? decodingCost : 1)],
    };
  });
  const best = bestSource(choices, needed, rate);
  if (!best) return invalid('It has no mode that can be converted.');
  return { role: 'video-recording', pixelFormat: best.mode.pixelFormat, size: best.size, bufferCount: 1 };
}

/** Whether a stream wants the very bytes that the camera makes. Primaries and curve are only labels to the converter too. */
function takesAsItIs({ pixelFormat, size, colorSpace }: StreamConfiguration, source: StreamConfiguration): boolean {
  const wanted = colorSpace ? colorSpaceFor(pixelFormat, size, colorSpace) : source.colorSpace;
  return (
    pixelFormat === source.pixelFormat &&
    size.equals(source.size) &&
    wanted?.matrix === source.colorSpace?.matrix &&
    wanted?.range === source.colorSpace?.range
  );
}

function describeConverted(stream: StreamConfiguration, source: StreamConfiguration): void {
  const [{ pixelFormat }, size] = [stream, outputSizes.nearest(stream.size)];
  const colorSpace = colorSpaceFor(pixelFormat, size, stream.colorSpace);
  // Drivers do not say where their own chroma lies, so that made from theirs has no site unless one is asked for.
  const usualSite = hasSubsampledChroma(source.pixelFormat) ? undefined : 'centre';
  stream.chromaSite = hasSubsampledChroma(pixelFormat) ? (stream.chromaSite ?? usualSite) : undefined;
  const plain = { interlaced: false, fieldOrder: undefined, pixelAspect: undefined };
  Object.assign(stream, { size, colorSpace, layout: frameLayout(pixelFormat, size), converted: true, ...plain });
}

/** Adjusts the settings, and says how they are met. */
export function planConversion(
  camera: CameraPipeline,
  modes: ConvertedModes,
  settings: CameraSettings,
): ConversionPlan {
  const { streams, orientation } = settings;
  const natives = modes.all.filter(({ converted }) => !converted);
  const converts = settings.convert !== false && modes.sources.length > 0;
  const [own, ...moreOwn] = streams.filter(
    ({ role, pixelFormat }) =>
      !converts ||
      role === 'raw' ||
      (!outputFormats.includes(pixelFormat) && natives.some((mode) => mode.pixelFormat === pixelFormat)),
  );
  const made = streams.filter((stream) => stream !== own);
  if (streams.length > maxConvertedStreams) invalid(`It delivers at most ${maxConvertedStreams} streams.`);
  if (moreOwn.length > 0)
    invalid(
      converts
        ? 'Only one of its streams can be in a format that the converter does not write.'
        : 'Without the converter it delivers one stream at a time.',
    );
  for (const stream of made)
    if (!outputFormats.includes(stream.pixelFormat)) stream.pixelFormat = outputFormats[0] ?? 'NV12';

  const frameRate = own ? settings.frameRate : commonRate(made, modes, settings.frameRate);
  const source = own ? { ...own } : chooseSource(made, modes, natives, frameRate);
  const inner = { streams: [source], frameRate, orientation, sensor: settings.sensor };
  camera.adjust(inner);
  if (made.length > 0 && !isConvertible(source.pixelFormat))
    invalid(`Its ${source.pixelFormat} cannot be decoded, so no other stream can run beside that.`);

  const flips = !own && inner.orientation !== orientation ? flipsBetween(inner.orientation, orientation) : undefined;
  const direct = own ?? (flips ? undefined : made.find((stream) => takesAsItIs(stream, source)));
  for (const stream of made) if (stream !== direct) describeConverted(stream, source);
  if (direct) {
    const label =
      direct !== own && direct.colorSpace && colorSpaceFor(direct.pixelFormat, direct.size, direct.colorSpace);
    Object.assign(direct, source, {
      role: direct.role,
      bufferCount: direct.bufferCount,
      colorSpace: label || source.colorSpace,
      chromaSite: undefined,
      converted: false,
    });
  }
  settings.frameRate = inner.frameRate;
  settings.source = { pixelFormat: source.pixelFormat, size: source.size };
  if (!flips) settings.orientation = inner.orientation;
  return {
    settings: inner,
    source,
    direct: direct && streams.indexOf(direct),
    cropped: made.map((stream) => streams.indexOf(stream)),
    flips: flips ?? noFlips,
  };
}
