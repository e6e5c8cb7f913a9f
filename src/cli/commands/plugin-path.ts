import { dirname } from 'node:path';
import { defineCommand } from '../command.js';
import { builtPlugin } from '../plugin.js';

export const command = defineCommand({
  options: {},
  async run() {
    console.log(dirname(builtPlugin()));
    return 0;
  },
});
