import { dirname } from 'node:path';
import { defineCommand } from '../command.js';
import { builtPlugin, tellPluginOfNode } from '../plugin.js';

export const command = defineCommand({
  options: {},
  async run() {
    console.log(dirname(builtPlugin()));
    tellPluginOfNode();
    return 0;
  },
});
