import { join } from 'node:path';
import test from 'ava';
import { packageRoot } from '../../src/linux/package-paths.js';
import { run, scratch, words } from '../support/run.js';
import { buildWithShell, fuzzSeeds } from '../support/sanitizers.js';

const driverSources = ['test/drivers/pipeline-driver.c', 'test/drivers/probe.c'];
const suites = ['live-source', 'held-frames', 'pads', 'recovery', 'random'].map(
  (name) => `test/element/${name}.test.ts`,
);
const env = {
  G_SLICE: 'always-malloc',
  ASAN_OPTIONS: 'fast_unwind_on_malloc=0:malloc_context_size=12',
  LSAN_OPTIONS: `suppressions=${join(packageRoot, 'test/sanitize/leaks.supp')}:print_suppressions=0`,
  // Only our own code is instrumented, so what GStreamer does inside memcpy and the like cannot be judged.
  TSAN_OPTIONS: 'ignore_noninstrumented_modules=1 halt_on_error=1 detect_deadlocks=0',
};

for (const [name, sanitizers, extra] of [
  ['asan', 'address,undefined', []],
  ['tsan', 'thread', ['test/drivers/tsan-glib.c']],
]) {
  test(`the element's tests pass with the shell under ${sanitizers}`, async (t) => {
    t.timeout(20 * 60_000);
    const driver = await buildWithShell(name, sanitizers, [...driverSources, ...extra], '-DWITH_SHELL');
    const { status, stdout } = await run('npx', ['ava', '--concurrency=1', ...suites], {
      env: { ...env, SANITIZED_DRIVER: driver },
      limit: 20 * 60_000,
    });
    t.is(status, 0, stdout.replace(/^.*✔.*\n/gm, ''));
  });
}

test("libFuzzer finds no fault in the shell's decoder and handlers", async (t) => {
  t.timeout(60 * 60_000);
  const fuzzer = await buildWithShell('fuzz', 'fuzzer,address,undefined', ['test/drivers/fuzz-shell.c']);
  const options = `-seed=1 -runs=${process.env.FUZZ_RUNS ?? 200_000} -max_len=1500 -detect_leaks=0 -artifact_prefix=${scratch('crash-')}`;
  // GStreamer's caps parser leaks on some malformed text, which is not ours to mend.
  const { status, stderr } = await run(fuzzer, [...words(options), fuzzSeeds()], {
    env: { ...env, ASAN_OPTIONS: 'detect_leaks=0' },
    limit: 60 * 60_000,
  });
  t.is(status, 0, stderr.slice(-5000));
  t.log(/#\d+\s+DONE.*/.exec(stderr)?.[0]);
});
