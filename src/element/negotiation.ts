import { listed, printable } from '../files/text.js';
import { parseChromaSite } from '../formats/chroma-site.js';
import { colorSpaceFor, colorSpaces } from '../formats/color-space.js';
import { colorimetryFits, colorimetryOf, parseColorimetry } from '../formats/colorimetry.js';
import { formatInfo } from '../formats/pixel-format.js';
import { type Fraction, rateLabel } from '../geometry/fraction.js';
import type { Orientation } from '../geometry/orientation.js';
import {
  allowedRates,
  areStills,
  type Camera,
  type CameraConfiguration,
  CameraError,
  type ControlChanges,
  goalFor,
  type SensorConfiguration,
  type StreamConfiguration,
  type StreamRole,
  wantsFullSize,
} from '../index.js';
import { type Candidate, pickCandidates, type Target } from './candidates.js';
import { type Alternative, allowsFormat } from './caps/alternative.js';
import { describeAsked, explainRefusal, formatLabel, meets } from './caps/refusal.js';
import type { AspectWish, FixedCaps } from './caps/writer.js';
import { choiceFor, type PadChoice } from './labels.js';
import { offeredModes, openRoles } from './offer.js';

export interface PadWish {
  /** Absent where the caps decide. */
  readonly role?: StreamRole;
  /** Downstream's own caps, for explaining a refusal. */
  readonly asked: readonly Alternative[];
  /** What GStreamer found in both downstream's caps and our offer. */
  readonly accepted: readonly Alternative[];
  /** GStreamer's JPEG encoders take any YUV for full range, whatever its caps say. */
  readonly feedsJpeg?: boolean;
}

export interface CameraWish {
  readonly orientation: Orientation;
  readonly sensor?: SensorConfiguration;
  /** A frame rate that is left to us follows those that bear on it. */
  readonly controls?: ControlChanges;
  readonly convert: boolean;
  readonly aspect: AspectWish;
}

export interface Agreement {
  readonly configuration: CameraConfiguration;
  /** In the order of the pads, and of the configuration's streams. */
  readonly pads: readonly PadChoice[];
}

/** Each try may cost a round trip to a USB camera. */
const maxTries = 12;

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
    alternative.chromaSites && `chroma-site ${listed(alternative.chromaSites, 'or')}`,
    alternative.interlaceModes?.length === 1 && `interlace-mode ${alternative.interlaceModes[0]}`,
  ].filter((extra) => typeof extra === 'string');
  const asked = describeAsked(alternative) + (extras.length > 0 ? printable(` with ${listed(extras)}`) : '');
  const colour = given.colorSpace ? ` with colorimetry ${colorimetryOf(given.colorSpace)}` : '';
  const nearest = `${given.size} ${formatLabel(given.pixelFormat)} at ${rateLabel(frameRate)} fps`;
  return `${camera} cannot do ${asked}. The nearest is ${nearest}, ${given.interlaced ? 'interleaved' : 'progressive'},${colour}.`;
}

/** With `asStated`, in the colour spaces that the caps name first; else in the camera's own. */
function propose(
  configuration: CameraConfiguration,
  picked: readonly Candidate[],
  wish: CameraWish,
  asStated: boolean,
): void {
  for (const [index, { alternative, pixelFormat, size, frameRate }] of picked.entries()) {
    const stated = asStated ? alternative.colorimetries?.map(parseColorimetry).find(Boolean) : undefined;
    const colorSpace = stated && { ...colorSpaceFor(pixelFormat, size), ...stated };
    const chromaSite = alternative.chromaSites?.map(parseChromaSite).find(Boolean);
    const labels = { colorSpace, chromaSite, interlaced: undefined };
    Object.assign(configuration.streams[index] ?? {}, { pixelFormat, size, ...labels });
    configuration.frameRate = frameRate;
  }
  Object.assign(configuration, { orientation: wish.orientation, sensor: wish.sensor, convert: wish.convert });
}

/** Asks for full range where pixels of our own making go to a JPEG encoder, and the caps allow that. True if any do. */
function proposeForJpeg(
  { streams }: CameraConfiguration,
  picked: readonly Candidate[],
  pads: readonly PadWish[],
  hasConverter: boolean,
): boolean {
  const changed = streams.filter(
    ({ pixelFormat, converted }, index) =>
      pads[index]?.feedsJpeg &&
      (converted || !hasConverter) &&
      formatInfo(pixelFormat).encoding === 'yuv' &&
      picked[index]?.alternative.colorimetries?.some((label) => colorimetryFits(label, colorSpaces.sycc)) !== false,
  );
  for (const stream of changed) stream.colorSpace = colorSpaces.sycc;
  return changed.length > 0;
}

/** Whether downstream's first choice for a format takes frames of no one rate, which GStreamer writes as 0/1. */
function takesAnyRate({ asked }: PadWish, { pixelFormat }: Candidate): boolean {
  const rates = asked.find((alternative) => allowsFormat(alternative, pixelFormat))?.frameRates;
  return rates?.some(({ min }) => min.value === 0) ?? true;
}

/** Nothing if every frame of this configuration lasts as long. */
function variation(camera: Camera, configuration: CameraConfiguration, wish: CameraWish): FixedCaps['variable'] {
  const allowed = allowedRates(wish.controls ?? {});
  const varies = allowed ? !allowed.min.equals(allowed.max) : configuration.variableRate;
  if (!varies || !camera.controls.FrameDurationLimits) return undefined;
  return { isBounded: !allowed || allowed.max.value <= configuration.frameRate.value };
}

/** The pad's own role, or else the first that has a format which its caps take. */
function roleFor(camera: Camera, { role, accepted }: PadWish, wish: CameraWish): StreamRole {
  const serves = (candidate: StreamRole): boolean =>
    offeredModes(camera, candidate, wish).some(({ pixelFormat }) =>
      accepted.some((alternative) => allowsFormat(alternative, pixelFormat)),
    );
  return role ?? openRoles.find(serves) ?? openRoles[0];
}

/** Where a setting of the user's is all that stands in the way, that is what to say. */
function explainNoCaps(camera: Camera, { role, asked }: PadWish, wish: CameraWish): string {
  const meetsWith = (other: StreamRole | undefined, convert: boolean): Alternative | undefined =>
    asked.find((alternative) =>
      offeredModes(camera, other, { ...wish, convert }).some((mode) => meets(mode, alternative)),
    );
  if (!meetsWith(role, wish.convert)) {
    const converted = meetsWith(role, true);
    if (converted)
      return `${camera} makes ${describeAsked(converted)} only by converting, which convert=false rules out. "tscamera info" lists its native modes.`;
    for (const other of openRoles) {
      const met = meetsWith(other, wish.convert);
      if (met)
        return `${camera} gives ${describeAsked(met)} with stream-role=${other}, and this pad's role is ${role}.`;
    }
  }
  const modes = offeredModes(camera, role, wish);
  if (modes.length === 0) return `${camera} has no ${role ?? openRoles[0]} stream. Choose another stream-role.`;
  return explainRefusal(`${camera}`, modes, asked, wish.aspect);
}

function targetsFor(
  camera: Camera,
  pads: readonly PadWish[],
  wish: CameraWish,
): { targets: Target[]; configuration: CameraConfiguration } {
  const roles = pads.map((pad) => roleFor(camera, pad, wish));
  for (const pad of pads) if (pad.accepted.length === 0) throw refusal(explainNoCaps(camera, pad, wish));
  const configuration = camera.generateConfiguration(roles);
  if (!configuration)
    throw refusal(`${camera} cannot deliver these streams at once: ${listed(roles)}. Use fewer pads, and a tee.`);
  const { traits } = camera;
  // A webcam's largest size runs at a frame or two a second, which is no rate for the video beside a still.
  const allWantMotion = !traits.sensorSize && !roles.every(wantsFullSize);
  const targets = roles.map((role) => ({
    role,
    modes: offeredModes(camera, role, wish),
    ...goalFor(role, traits, wish.controls),
    defaultSize: camera.generateConfiguration([role])?.streams[0]?.size ?? goalFor(role, traits).size,
    wantsMotion: allWantMotion || !wantsFullSize(role),
    wantsPixels: wish.convert,
  }));
  return { targets, configuration };
}

/** Finds the configuration that suits every pad best, or throws an error that says why there is none. */
export function negotiate(camera: Camera, pads: readonly PadWish[], wish: CameraWish): Agreement {
  const { targets, configuration } = targetsFor(camera, pads, wish);
  const open = pads.map(({ accepted }, index) =>
    accepted
      .filter((alternative) => targets[index]?.modes.some(({ pixelFormat }) => allowsFormat(alternative, pixelFormat)))
      .sort((a, b) => a.rank - b.rank),
  );
  const hasConverter = camera.modes().some(({ converted }) => converted);
  const choose = (picked: readonly Candidate[], asStated: boolean): (PadChoice | undefined)[] => {
    const mayVary = picked.every((candidate, index) => pads[index] && takesAnyRate(pads[index], candidate));
    propose(configuration, picked, wish, asStated);
    configuration.variableRate = mayVary && areStills(targets.map(({ role }) => role));
    let status = configuration.validate();
    if (status !== 'invalid' && proposeForJpeg(configuration, picked, pads, hasConverter))
      status = configuration.validate();
    if (status === 'invalid') throw refusal(`${camera} cannot do ${configuration}. ${configuration.problem}`);
    return picked.map(({ alternative }, index) => {
      const stream = configuration.streams[index];
      const others = asStated
        ? (open[index] ?? [])
        : (open[index] ?? []).filter(({ rank }) => rank === alternative.rank);
      // Caps that are in use rank 0, and stay as they are.
      const variable = mayVary && alternative.rank > 0 ? variation(camera, configuration, wish) : undefined;
      const labels = { aspect: wish.aspect, variable };
      return stream && choiceFor(stream, configuration.frameRate, [alternative, ...others], labels);
    });
  };
  const allowed = camera.controls.FrameDurationLimits && allowedRates(wish.controls ?? {});
  let firstMismatch: string | undefined;
  for (let tries = 0; tries < maxTries; tries++) {
    const picked = pickCandidates(open, targets, allowed);
    if (!picked) break;
    // Of several colorimetries, the camera's own spares the converter.
    const untouched = hasConverter && picked.every(({ converted }) => !converted) ? choose(picked, false) : [undefined];
    const choices = untouched.includes(undefined) ? choose(picked, true) : untouched;
    if (choices.every((choice) => choice !== undefined)) return { configuration, pads: choices };
    const failed = choices.indexOf(undefined);
    const [candidate, given] = [picked[failed], configuration.streams[failed]];
    if (candidate && given) firstMismatch ??= explainMismatch(camera, candidate, given, configuration.frameRate);
    open[failed] = open[failed]?.filter((alternative) => alternative !== candidate?.alternative) ?? [];
  }
  const asked = listed(pads.flatMap(({ accepted: [first] }) => (first ? [describeAsked(first)] : [])));
  throw refusal(firstMismatch ?? `${camera} cannot do ${asked} at once: all pads share one frame rate.`);
}
