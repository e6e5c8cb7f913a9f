// What rpicam-apps' options are here. Their names and units are those of its manual and its --help.
import { dashedName } from '../controls/control-table.js';
import { controlNamed } from '../controls/control-words.js';
import { rpicamMicroseconds } from '../controls/rpicam-words.js';
import { printable } from '../files/text.js';
import type { OptionTable, TypedOption } from './command.js';

/** From the value that was typed, and the options that our command has. It gives nothing if that has no such option. */
type Translation = (value: string | undefined, ours: OptionTable) => string | undefined;

const needless = 'leave it out';
const seconds = (value = ''): string =>
  `${(rpicamMicroseconds(value, 'ms') ?? Number.NaN) / 1e6}`.replace('NaN', 'SECONDS');
const ifOurs =
  (name: string, value: (typed?: string) => string): Translation =>
  (typed, ours) =>
    name in ours ? `--${name} ${value(typed)}`.trim() : undefined;
const same =
  (placeholder: string) =>
  (typed = placeholder): string =>
    typed;

function kilobits(value = ''): string {
  const [, number, unit = ''] = /^(\d+\.?\d*) ?([km]?)(?:bps)?$/i.exec(value) ?? [];
  return number ? `${Math.ceil(Number(number) * ({ k: 1, m: 1000 }[unit.toLowerCase()] ?? 0.001))}` : 'KBIT';
}

/** Each key lists the names of one option. */
const theirsAlone: Readonly<Record<string, Translation>> = {
  't timeout': (value, ours) =>
    'duration' in ours
      ? `--duration ${seconds(value)}`
      : 'count' in ours
        ? `${needless}: a still waits until the picture has settled, and --count ends a time lapse`
        : undefined,
  framerate: ifOurs('fps', same('RATE')),
  rotation: ifOurs('orientation', (degrees = '180') => `rotate-${degrees}`),
  'mode viewfinder-mode': ifOurs('sensor-mode', same('WxH:BITS')),
  circular: ifOurs('preroll', () => 'SECONDS'),
  b: ifOurs('bitrate', kilobits),
  r: ifOurs('raw', () => ''),
  'g intra': ifOurs('keyframe', () => 'SECONDS, in place of a number of frames'),
  frames: ifOurs('duration', () => 'SECONDS, in place of a number of frames'),
  codec: (value = 'h264', ours) =>
    value === 'libav' ? `${needless}: the file's ending decides` : ifOurs('encoding', same(''))(value, ours),
  'libav-format': ifOurs('encoding', (value = 'KIND') => ({ mpegts: 'ts', matroska: 'mkv' })[value] ?? value),
  'libav-audio': ifOurs('audio', () => ''),
  'datetime timestamp': () => 'a date in the name, such as -o %Y%m%d-%H%M%S.jpg',
  'tuning-file': (value = 'FILE') => `TSCAMERA_TUNING_FILE=${value}, before the command`,
  'list-cameras': () => 'the command "tscamera list"',
  'p preview qt-preview fullscreen': () => 'the command "tscamera preview"',
  'v verbose': () => 'TSCAMERA_LOG=info, before the command',
  'n nopreview': () => `${needless}: no window opens`,
  inline: () => `${needless}: every key frame has its headers`,
  'flush low-latency': () => `${needless}: frames are written as they come`,
  'level profile': () => `${needless}: it follows the size and the rate`,
  'autofocus-on-capture immediate zsl': () => `${needless}: a still waits for focus and exposure, and no longer`,
  'metadata-format': () => `${needless}: metadata is JSON`,
};

/** Options that we have too, in other units. */
const otherUnits: Readonly<Record<string, (value?: string) => string>> = {
  bitrate: kilobits,
  segment: seconds,
  timelapse: seconds,
};

function translation({ name, value }: TypedOption, ours: OptionTable): string | undefined {
  const control = controlNamed(name);
  if (control) return `--set ${dashedName(control)}=${value ?? 'VALUE'}`;
  return Object.entries(theirsAlone).find(([names]) => names.split(' ').includes(name))?.[1](value, ours);
}

/** What to type instead, by option. Those in other units are among them only if the line is clearly rpicam-apps'. */
export function adviceOn(typed: readonly TypedOption[], ours: OptionTable): Map<TypedOption, string> {
  const advice = new Map<TypedOption, string>();
  for (const option of typed) {
    const text = Object.hasOwn(ours, option.name) ? undefined : translation(option, ours);
    if (text)
      advice.set(option, printable(text.startsWith(needless) ? `Here you can ${text}.` : `Here that is ${text}.`));
  }
  for (const option of advice.size > 0 ? typed : []) {
    const inOurs =
      Object.hasOwn(ours, option.name) && Object.hasOwn(otherUnits, option.name) && otherUnits[option.name];
    if (inOurs)
      advice.set(option, `${option.rawName} has other units. Here that is --${option.name} ${inOurs(option.value)}.`);
  }
  return advice;
}
