import { leaveSignalsToParent } from '../../linux/process.js';
import { readNumber } from '../camera-options.js';
import { defineCommand, UsageError } from '../command.js';
import { host } from '../python-host/host.js';

export const command = defineCommand({
  options: { socket: { value: 'FD', help: 'The packet socket that the Python program is at the other end of' } },
  async run({ socket }) {
    if (socket === undefined) throw new UsageError('This is for the Python package, which starts it with --socket.');
    leaveSignalsToParent();
    await host(readNumber('socket', socket, 3, 2 ** 20));
    return 0;
  },
});
