import { dirname } from 'node:path';
import { builtPlugin, tellPluginOfNode } from '../../outputs/plugin.js';
import { defineCommand } from '../command.js';

export const command = defineCommand({
  options: {},
  async run() {
    console.log(dirname(builtPlugin()));
    tellPluginOfNode();
    return 0;
  },
});
