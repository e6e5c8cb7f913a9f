import { describeAsJson, describeCamera } from '../camera-description.js';
import { cameraOption, findCamera } from '../camera-options.js';
import { defineCommand } from '../command.js';

export const command = defineCommand({
  operand: '[NAME]',
  options: { ...cameraOption, json: { help: 'Print JSON' } },
  async run(options, name) {
    const camera = await findCamera({ camera: options.camera ?? name });
    console.log(options.json ? describeAsJson(camera) : describeCamera(camera));
    return 0;
  },
});
