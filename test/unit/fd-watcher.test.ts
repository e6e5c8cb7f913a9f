import test from 'ava';
import { packageRoot } from '../../src/linux/package-paths.js';
import { run } from '../support/run.js';

/** In a process of its own, where a timer that fires once is all that ever wakes the loop. */
function onOneTick(body) {
  const code = `import { monotonicNow, Ticker } from '${packageRoot}dist/linux/clock.js';
    new Ticker(() => { ${body} }).schedule(monotonicNow() + 50e6);`;
  return run(process.execPath, ['--input-type=module', '-e', code], { limit: 30_000 });
}

test('promises that a callback settles go on without another wake-up', async (t) => {
  t.is((await onOneTick('Promise.resolve().then(() => process.exit(7));')).status, 7);
});

test('what a callback throws is an uncaught exception', async (t) => {
  const { status, stderr } = await onOneTick("throw new Error('from the ' + 'callback');");
  t.is(status, 1);
  t.regex(stderr, /from the callback/);
});

test('a worker thread can be ended while it watches', async (t) => {
  const inWorker = `import('${packageRoot}dist/linux/clock.js').then(({ monotonicNow, Ticker }) =>
    new Ticker(() => require('node:worker_threads').parentPort.postMessage(0)).schedule(monotonicNow(), 1e6))`;
  const code = `const worker = new (require('node:worker_threads').Worker)(${JSON.stringify(inWorker)}, { eval: true });
    worker.once('message', () => worker.terminate().then(() => console.log('ended')));`;
  t.like(await run(process.execPath, ['-e', code], { limit: 30_000 }), { status: 0, stdout: 'ended\n', stderr: '' });
});
