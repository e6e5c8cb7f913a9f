import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { packageRoot } from '../../src/linux/package-paths.js';
import { scratch, start, until } from '../support/run.js';
import { load } from './guest.js';

export const node = '/dev/video0';

/** The media node comes last. */
export const isPlugged = () => existsSync('/dev/media0');

/** A test with an emulated camera on the real uvcvideo driver. `args` are those of usb_webcam. */
export function webcamTest(name, args, body) {
  test(name, async (t) => {
    load('vhci-hcd');
    load('uvcvideo');
    const commands = scratch('commands');
    const program = [join(packageRoot, 'test/kernel/usb_webcam'), '--commands', commands, ...args];
    const { child, done, output } = start('/usr/bin/python3', ['-BS', ...program], { limit: 1500_000 });
    const cleanUps = [];
    try {
      await until(isPlugged, 'the webcam');
      await body(
        { after: (cleanUp) => cleanUps.push(cleanUp), diagnostic: (text) => t.diagnostic(text) },
        {
          tell: (command) => writeFileSync(commands, `${command}\n`),
          /** What the host has done to the camera, a line each. */
          log: (verb) =>
            output()
              .split('\n')
              .filter((line) => line.startsWith(verb)),
        },
      );
    } finally {
      // Whatever uses the camera ends before it is unplugged.
      const outcomes = await Promise.allSettled(cleanUps.map(async (cleanUp) => cleanUp()));
      child.kill();
      await done;
      await until(() => !isPlugged() && !existsSync(node));
      t.after(() => Promise.all(outcomes.map(({ status, reason }) => status === 'rejected' && Promise.reject(reason))));
    }
  });
}
