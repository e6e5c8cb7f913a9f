import { openSync } from 'node:fs';
import test from 'ava';
import { runSuite, selectCases } from '../../src/compliance/suite.js';
import { CameraManager, Fraction, Size } from '../../src/index.js';
import { PatternPipeline } from '../../src/pipelines/virtual/pattern/pipeline.js';
import { tscamera, words } from '../support/run.js';

/** The test pattern, with its completions passed through `tamper`. */
function tampered(tamper, overrides = {}) {
  return () => {
    const pipeline = new PatternPipeline();
    const start = pipeline.start.bind(pipeline);
    const state = { count: 0 };
    pipeline.start = (controls, events) =>
      start(controls, {
        ...events,
        complete: (...done) => tamper(() => events.complete(...done), state, ++state.count, done[1]),
      });
    return Object.assign(pipeline, overrides);
  };
}

async function failures(makePipeline, pattern) {
  const open = () => new CameraManager({ handlers: [{ create: async () => makePipeline() }] }).get('faulty');
  const results = [];
  for await (const result of runSuite(selectCases(pattern), open, {
    size: new Size(64, 48),
    frameRate: new Fraction(200),
    timeoutSeconds: 1,
  }))
    results.push(result);
  return results.filter(({ verdict }) => verdict === 'fail').map(({ name, reason }) => `${name}: ${reason}`);
}

const honest = (complete) => complete();
const cases = '/viewfinder/5';

test('a sound handler fails no case', async (t) => {
  t.deepEqual(await failures(tampered(honest), cases), []);
});

test('a handler that loses a request is caught', async (t) => {
  t.is(
    (
      await failures(
        tampered((complete, _, count) => count === 3 || complete()),
        cases,
      )
    ).length,
    3,
  );
});

test('a camera that hangs fails by time-out, and the next case still runs', async (t) => {
  const failed = await failures(
    tampered((complete, _, count) => count >= 3 || complete()),
    cases,
  );
  t.deepEqual(
    failed.map((text) => text.replace(/ timed out.*/, '')),
    ['balanced', 'start-stop', 'unbalanced'].map((kind) => `${kind}${cases}: The case`),
  );
});

test('a handler that completes twice is caught', async (t) => {
  t.regex(
    (
      await failures(
        tampered((complete) => [complete(), complete()]),
        cases,
      )
    )[0],
    /completed a request twice/,
  );
});

test('a handler that reorders is caught', async (t) => {
  const swap = (complete, state, count) =>
    count === 1 ? Object.assign(state, { held: complete }) : [complete(), count === 2 && state.held()];
  t.regex((await failures(tampered(swap), cases))[0], /completed a request out of order/);
});

test('a handler that ignores stop is caught', async (t) => {
  const deaf = () => {
    const pipeline = new PatternPipeline();
    let [events, sequence] = [undefined, 0];
    const finish = (capture) =>
      events.complete(capture, { sequence: sequence++, timestamp: Number(process.hrtime.bigint()), metadata: {} });
    return Object.assign(pipeline, {
      start: async (_, given) => {
        events = given;
      },
      queue: (capture) => setTimeout(finish, 5, capture),
    });
  };
  t.regex((await failures(deaf, `unbalanced${cases}`))[0], /completed a request after it had stopped/);
});

test('a stop that hangs, falling timestamps and a leaked descriptor are caught', async (t) => {
  const stuck = () => {
    const pipeline = tampered(honest)();
    const stop = pipeline.stop.bind(pipeline);
    return Object.assign(pipeline, { stop: () => stop().then(() => new Promise(() => {})) });
  };
  t.regex((await failures(stuck, 'start-stop/viewfinder/2'))[0], /timed out/);
  t.regex(
    (
      await failures(
        tampered((complete, _, count, result) => Object.assign(result, { timestamp: 1e18 - count }) && complete()),
        'rising',
      )
    )[0],
    /stamped no later/,
  );
  t.regex(
    (await failures(tampered(honest, { acquire: () => openSync('/dev/null') }), 'descriptors'))[0],
    /leaves 1 descriptors open/,
  );
});

test('virtual:pattern passes, as TAP with its plan first', async (t) => {
  const { status, stdout } = await tscamera(
    words('compliance --camera virtual:pattern --tap --fps 500 --size 320x240'),
  );
  const listed = (await tscamera(['compliance', '--list'])).stdout.trim().split('\n');
  t.is(status, 0, stdout);
  t.deepEqual(stdout.split('\n').slice(0, 2), ['TAP version 13', `1..${listed.length}`]);
  t.deepEqual(
    [...stdout.matchAll(/^ok \d+ - (\S+)/gm)].map(([, name]) => name),
    listed,
  );
  t.regex(stdout, /^ok \d+ - balanced\/raw\/1 # SKIP the camera does not offer raw$/m);
  t.is(listed.length, 3 * 8 * 6 + 13);
});

test('a failing camera gives status 1', async (t) => {
  const { status, stdout } = await tscamera(
    words('compliance -c virtual:pattern --filter start-stop/view*/2 --fps 1 --timeout 0.2'),
  );
  t.is(status, 1);
  t.regex(stdout, /^FAIL {2}start-stop\/viewfinder\/2: .*timed out[\s\S]*0 passed, 1 failed/m);
});
