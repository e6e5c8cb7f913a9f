import fc from 'fast-check';
import { isRising, Pipeline } from './pipeline.js';

const line = (
  camera,
) => `tscamerasrc name=camera camera-name=${camera} ! capsfilter name=filter caps=video/x-raw,width=64,height=48 ! queue ! fakesink name=sink
  capsfilter name=spare caps=video/x-raw,width=32,height=32 ! fakesink name=sink_spare async=false`;

const action = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.constantFrom('playing', 'playing', 'paused', 'ready', 'null').map((state) => ['state', state]),
  },
  {
    weight: 2,
    arbitrary: fc
      .tuple(fc.constantFrom('zoom', 'brightness', 'exposure-time', 'lens-position'), fc.nat(5))
      .map(([name, value]) => ['property', `camera::${name}`, value]),
  },
  {
    weight: 1,
    arbitrary: fc.constantFrom('identity', '180', '90r').map((turn) => ['property', 'camera::orientation', turn]),
  },
  {
    weight: 3,
    arbitrary: fc
      .tuple(fc.constantFrom('NV12', 'RGB'), fc.integer({ min: 8, max: 99 }))
      .map(([format, width]) => ['property', 'filter::caps', `video/x-raw,format=${format},width=${width},height=48`]),
  },
  {
    weight: 4,
    arbitrary: fc.constantFrom(
      ['flush', 'camera'],
      ['eos'],
      ['reconfigure', 'sink'],
      ['capture-still', 'camera'],
      ['property', 'camera::stats'],
    ),
  },
  { weight: 2, arbitrary: fc.constant(['toggle-pad']) },
  { weight: 4, arbitrary: fc.constantFrom(0, 1, 5, 40).map((milliseconds) => ['sleep', milliseconds]) },
);

/** Throws seeded random commands at an element. None may hang or fail, and afterwards it must still stream. */
export function survivesRandomActions(camera, numRuns, options = {}) {
  const property = fc.asyncProperty(
    fc.array(action, { minLength: 10, maxLength: 40, size: 'max' }),
    async (actions) => {
      const pipeline = new Pipeline(line(camera), { limit: 60_000, troubled: true, ...options });
      let pad = '';
      try {
        await pipeline.state('playing');
        for (const [name, ...rest] of actions) {
          if (name === 'sleep') await new Promise((resolve) => setTimeout(resolve, rest[0]));
          else if (name !== 'toggle-pad') await pipeline.command(name, ...rest);
          // The pattern has only one stream.
          else if (camera !== 'virtual:pattern')
            pad = await (pad
              ? pipeline.command('release-pad', 'camera', pad)
              : pipeline.command('request-pad', 'camera', 'spare'));
        }
        await pipeline.state('ready');
        const problems = pipeline.reports.filter(
          ({ kind, text }) => kind === 'error' || (kind === 'warning' && /process/.test(text)),
        );
        if (problems.length > 0) throw new Error(problems[0].text);
        await pipeline.state('playing');
        if (!isRising((await pipeline.frames(3)).map(({ pts }) => pts))) throw new Error('Timestamps fell');
      } finally {
        await pipeline.close();
      }
    },
  );
  return fc.assert(property, {
    seed: Number(process.env.SEED ?? 8),
    numRuns: Number(process.env.RUNS ?? numRuns),
    endOnFailure: true,
  });
}
