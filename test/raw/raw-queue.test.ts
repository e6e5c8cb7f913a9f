import test from 'ava';
import fc from 'fast-check';
import { internalBufferCount, RawQueue } from '../../src/pipelines/raw/raw-queue.js';
import { seeded } from '../support/capture.js';

test("the receiver gets four buffers, less the application's, and never fewer than two", (t) => {
  t.deepEqual([0, 1, 2, 3, 8].map(internalBufferCount), [4, 3, 2, 2, 2]);
});

test('whatever frames are lost, jobs get frames in order, each in its own buffer if it has one', (t) => {
  const steps = fc.array(fc.constantFrom('own', 'none', 'fill', 'fill', 'damage', 'recycle'), {
    maxLength: 80,
    size: 'max',
  });
  fc.assert(
    fc.property(steps, fc.integer({ min: 0, max: 2 }), fc.boolean(), (script, minQueued, warmingUp) => {
      const [receiver, inIsp, added, served] = [[], [], [], []];
      const source = {
        queue: (buffer) => t.false(receiver.includes(buffer) || inIsp.includes(buffer)) && receiver.push(buffer),
      };
      const queue = new RawQueue(source, ['internal 0', 'internal 1'], minQueued, warmingUp);
      const act = (step) => {
        if (step === 'own' || step === 'none') {
          added.push({ rawBuffer: step === 'own' ? `own ${added.length}` : undefined });
          queue.add(added.at(-1));
        } else if (step === 'recycle') {
          for (const buffer of inIsp.splice(0, 1)) queue.recycle(buffer);
        } else if (receiver.length >= Math.max(minQueued, 1)) {
          const buffer = receiver.shift();
          const owner = queue.claim(buffer, { error: step === 'damage' });
          if (owner) inIsp.push(buffer);
          if (owner === 'warm-up') queue.endWarmUp();
          else if (owner) served.push(owner);
          if (owner) t.true(owner.rawBuffer ? buffer === owner.rawBuffer : buffer.startsWith('internal'));
        }
      };
      for (const step of script) act(step);
      for (let round = 0; round < 400 && served.length < added.length; round++) act(round % 2 ? 'fill' : 'recycle');
      t.deepEqual(served, added);
      t.false(receiver.some((buffer) => buffer.startsWith('own')));
    }),
    seeded,
  );
});
