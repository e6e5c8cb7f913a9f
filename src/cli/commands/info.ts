import { dashedName } from '../../controls/control-table.js';
import { toPlain } from '../../controls/plain-values.js';
import { type Camera, Rectangle, Size, type StreamMode } from '../../index.js';
import { describeCamera } from '../camera-description.js';
import { cameraOption, findCamera } from '../camera-options.js';
import { defineCommand } from '../command.js';

function json(camera: Camera): string {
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

export const command = defineCommand({
  operand: '[NAME]',
  options: { ...cameraOption, json: { help: 'Print JSON' } },
  async run(options, name) {
    const camera = await findCamera({ camera: options.camera ?? name });
    console.log(options.json ? json(camera) : describeCamera(camera));
    return 0;
  },
});
