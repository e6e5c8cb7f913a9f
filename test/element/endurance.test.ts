import test from 'ava';
import { footprint } from '../support/footprint.js';
import { Pipeline } from '../support/pipeline.js';
import { until } from '../support/run.js';

// "npm run test:endurance" sets this.
const isLong = Boolean(process.env.ENDURANCE);
const caps = (width, fps) => `video/x-raw,format=NV12,width=${width},height=48,framerate=${fps}/1`;
/** Heaps and thread pools breathe a little. A leak in each round would pass these many times over in the long form. */
const slack = { fds: 0, threads: 2, mappings: 40, frameMappings: 8, megabytes: 6 };

async function endure(t, fps, rounds, round) {
  t.timeout(3600_000);
  const env = { GST_TRACERS: 'leaks', GST_DEBUG: 'GST_TRACER:7' };
  const line = `tscamerasrc name=camera camera-name=virtual:pattern ! capsfilter name=filter caps=${caps(64, fps)} ! fakesink name=sink enable-last-sample=false`;
  const pipeline = Pipeline.launch(t, line, { env, limit: 3600_000 });
  await pipeline.command('probe', 'sink', 'quiet');
  await pipeline.state('playing');
  const flow = (frames) => pipeline.command('probe', 'sink', 'wait', frames);
  const measureAfter = async (count) => {
    for (let index = 0; index < count; index++) await round(pipeline, flow, index);
    // A pad makes its pool of copies when it first falls behind, which a busy machine may bring about at any time.
    await pipeline.command('probe', 'sink', 'hold', 30);
    await flow(40);
    await pipeline.command('probe', 'sink', 'let-go');
    await flow(20);
    return { host: footprint(pipeline.pid), node: footprint(pipeline.nodePid) };
  };
  const before = await measureAfter(2 * Math.ceil(rounds / 10));
  const after = await measureAfter(rounds);
  for (const side of ['host', 'node']) {
    const growth = Object.keys(slack).map((name) => [name, after[side][name] - before[side][name]]);
    t.log(side, growth.map(([name, value]) => `${name} ${value < 0 ? '' : '+'}${Number(value.toFixed(1))}`).join(', '));
    for (const [name, value] of growth) t.true(value <= slack[name], `${side}: ${name} grew by ${value}`);
  }
  const stats = await pipeline.stats();
  t.deepEqual(pipeline.all('warning'), []);
  const { stderr } = await pipeline.close();
  t.regex(stderr, /object-alive\.class/, 'the leak tracer runs');
  t.notRegex(stderr, /object-alive, type-name=\(string\)\w/);
  return stats;
}

test('cycles through NULL leave nothing behind', async (t) => {
  await endure(t, 240, isLong ? 1000 : 20, async (pipeline, flow) => {
    await pipeline.state('null');
    await pipeline.state('playing');
    await flow(1);
  });
});

test('pauses leave nothing behind', async (t) => {
  await endure(t, 240, isLong ? 1000 : 100, async (pipeline, flow) => {
    await pipeline.state('paused');
    await pipeline.state('playing');
    await flow(1);
  });
});

test('renegotiations leave nothing behind', async (t) => {
  await endure(t, 240, isLong ? 200 : 30, async (pipeline, flow, index) => {
    const width = index % 2 ? 64 : 640;
    await pipeline.set('filter::caps', caps(width, 240));
    await until(async () => (await pipeline.pixels()).length === width * 48 * 1.5);
    await flow(2);
  });
});

test('frames leave nothing behind', async (t) => {
  await endure(t, 1000, isLong ? 1000 : 5, (_, flow) => flow(1000));
});

(isLong ? test : test.skip)('no frame is lost in ten minutes at 120 fps', async (t) => {
  t.is((await endure(t, 120, 600, (_, flow) => flow(120))).drops, 0);
});
