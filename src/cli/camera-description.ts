import { type ControlName, controlDefinition, dashedName } from '../controls/control-table.js';
import { deviceControlWord } from '../controls/control-words.js';
import { toPlain } from '../controls/plain-values.js';
import { printable } from '../files/text.js';
import { rateLabel } from '../geometry/fraction.js';
import { type Camera, type FrameRateRange, Rectangle, Size, type StreamMode } from '../index.js';

function ratesText(ranges: readonly FrameRateRange[]): string {
  return ranges
    .map(({ min, max }) => (min.equals(max) ? rateLabel(min) : `${rateLabel(min)} to ${rateLabel(max)}`))
    .join(', ');
}

/** Formats that have the same sizes and rates are listed together. */
function modeLines(modes: readonly StreamMode[]): string[] {
  const formatsByLines = new Map<string, string[]>();
  for (const format of new Set(modes.map(({ pixelFormat }) => pixelFormat))) {
    const own = modes.filter(({ pixelFormat }) => pixelFormat === format);
    const lines = own
      .map(({ sizes, frameRates }) => `  ${`${sizes}`.padEnd(22)} ${ratesText(frameRates)} fps`)
      .join('\n');
    formatsByLines.set(lines, [...(formatsByLines.get(lines) ?? []), format]);
  }
  return [...formatsByLines].flatMap(([lines, formats]) => [
    ...(formats.join(' ').match(/\S.{0,99}(?= |$)/g) ?? []),
    ...lines.split('\n'),
  ]);
}

function valueText(value: unknown): string {
  return typeof value === 'number' ? `${Number(value.toFixed(3))}` : [value].flat().join(', ');
}

export function describeCamera(camera: Camera): string {
  const row = (name: string, value: string): string => `${name.padEnd(28)} ${value}`;
  const modes = camera.modes('video-recording');
  const sections = {
    Properties: [
      row('id', camera.id),
      ...camera.aliases.map((alias) => row('other id', alias)),
      ...Object.entries(camera.properties).map(([name, value]) => row(dashedName(name), valueText(value))),
    ],
    Formats: modeLines(modes.filter(({ converted }) => !converted)),
    'Converted formats (made from the native ones above)': modeLines(modes.filter(({ converted }) => converted)),
    'Raw formats and sensor modes': modeLines(camera.modes('raw')),
    'Controls (--set NAME=VALUE)': Object.entries(camera.controls).map(([name, limit]) => {
      const choices =
        'values' in limit ? limit.values.join(', ') : `${valueText(limit.min)} to ${valueText(limit.max)}`;
      const { unit } = controlDefinition(name as ControlName);
      return row(dashedName(name), `${choices}${unit ? ` ${unit}` : ''} (default ${valueText(limit.default)})`);
    }),
    "The driver's own controls (--set, or the element's extra-controls)": camera.deviceControls.map(
      ({ name, min, max, choices, default: normal }) =>
        row(
          deviceControlWord(name),
          `${choices?.map((choice) => `${choice.value} (${choice.name})`).join(', ') ?? `${min} to ${max}`} (default ${normal})`,
        ),
    ),
  };
  const filled = Object.entries(sections).filter(([, lines]) => lines.length > 0);
  return filled
    .map(([title, lines]) => [title, ...lines.map((line) => `  ${printable(line)}`)].join('\n'))
    .join('\n\n');
}

export function describeAsJson(camera: Camera): string {
  const modes = (list: readonly StreamMode[]): object[] =>
    list.map(({ pixelFormat, sizes: { min, max, hStep, vStep }, frameRates, converted = false }) => ({
      format: pixelFormat,
      converted,
      sizes: { min, max, step: new Size(hStep, vStep) },
      fps: frameRates.map((range) => ({ min: range.min.value, max: range.max.value })),
    }));
  const dashed = (table: object): object =>
    Object.fromEntries(Object.entries(table).map(([name, value]) => [dashedName(name), value]));
  const description = {
    id: camera.id,
    aliases: camera.aliases,
    nodes: camera.nodes,
    properties: dashed(camera.properties),
    modes: modes(camera.modes('video-recording')),
    rawModes: modes(camera.modes('raw')),
    controls: dashed(camera.controls),
    deviceControls: camera.deviceControls.map(({ name, min, max, choices, default: normal }) => ({
      name,
      min,
      max,
      choices,
      default: normal,
    })),
  };
  return JSON.stringify(description, (_key, value) => (value instanceof Rectangle ? toPlain(value) : value), 2);
}
