import { wheelPath } from '../../linux/package-paths.js';
import { defineCommand } from '../command.js';

export const command = defineCommand({
  options: {},
  async run() {
    console.log(wheelPath());
    return 0;
  },
});
