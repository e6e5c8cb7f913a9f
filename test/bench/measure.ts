import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Size } from '../../src/index.js';
import { Pipeline } from '../support/pipeline.js';
import { mosaic } from '../support/raw.js';
import { childrenOf, start, until, words } from '../support/run.js';
import { exposed, scene, seeded } from '../support/scenes.js';

export const fullHd = new Size(1920, 1080);

export function quantile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(share * values.length))];
}

/** Takes each measurement in turn, several times over, so that all meet the same weather. Gives the medians. */
export async function interleaved(measurements, rounds = 5) {
  const results = Object.fromEntries(Object.keys(measurements).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, measure] of Object.entries(measurements)) results[name].push(await measure());
  }
  return Object.fromEntries(Object.entries(results).map(([name, values]) => [name, quantile(values, 0.5)]));
}

export function show(label, value, unit) {
  console.log(`  ${label.padEnd(62)} ${value.toFixed(3).padStart(9)} ${unit}`);
}

export function judge(label, value, relation, target, unit = 'x') {
  const holds = relation === 'at least' ? value >= target : value <= target;
  show(label, value, `${unit.padEnd(3)} ${holds ? 'holds' : 'MISSED'}: ${relation} ${target}`);
  if (!holds) process.exitCode = 1;
}

/** The CPU time of a process and all its descendants, in milliseconds. */
export function cpuTime(pid) {
  const threads = readdirSync(`/proc/${pid}/task`).map(
    (task) => Number.parseInt(readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8'), 10) / 1e6,
  );
  return [...threads, ...childrenOf(pid).map(cpuTime)].reduce((sum, time) => sum + time, 0);
}

async function quietPipeline(line, env, sinkProperties) {
  // Stepping down would make a slow machine look fast.
  const pipeline = new Pipeline(`${line} ! fakesink name=sink ${sinkProperties}`, {
    env: { TSCAMERA_STEP_DOWN: '0', ...env },
  });
  await pipeline.command('probe', 'sink', 'quiet');
  await pipeline.state('playing');
  return pipeline;
}

/** CPU milliseconds for each of a running pipeline's next frames, in all its processes. */
async function costOfNext(pipeline, frames) {
  const first = Number(await pipeline.command('probe', 'sink', 'wait', 1));
  const before = cpuTime(pipeline.pid);
  const last = Number(await pipeline.command('probe', 'sink', 'wait', frames));
  return (cpuTime(pipeline.pid) - before) / (last - first);
}

/** The cost of a frame from second 2 to second 7 of a stream at 30 fps, which is what a short recording pays. */
export async function costFromSecondTwo(line, sinkProperties = '', env = {}) {
  const pipeline = await quietPipeline(line, env, sinkProperties);
  await sleep(2000);
  const cost = await costOfNext(pipeline, 150);
  await pipeline.close();
  return cost;
}

/** A frame with a green cast, coloured areas and noise. */
export function busyFrame(format, size) {
  const random = seeded(1);
  return mosaic(format, size, (x, y) => {
    const [level, tint] = [0.07 + (0.3 * ((x + y) % 400)) / 400 + random() / 32, ((x >> 8) + (y >> 8)) % 3];
    return [level * (tint === 1 ? 0.9 : 0.6), level, level * (tint === 2 ? 0.9 : 0.65)];
  });
}

export const colourMatrix = [1.6, -0.45, -0.15, -0.3, 1.6, -0.3, -0.05, -0.55, 1.6];

/** Four exposures of a photograph, with a sensor's green cast and the noise of a dim room. */
export async function noisyFrames(format, size) {
  const { light } = await scene('motorcycle_left', size);
  const cast = (x, y) => light(x, y).map((level, channel) => level * [0.5, 0.85, 0.55][channel]);
  return [1, 2, 3, 4].map((seed) => exposed(size, cast, { seed, format }));
}

/** The megabytes that a process and all its descendants take, with each shared page counted once. */
export function memoryOf(pid) {
  const own = Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))[1]) / 1024;
  return childrenOf(pid).reduce((sum, child) => sum + memoryOf(child), own);
}

/** Runs a line that ends in a fakesink with stock gst-launch, and counts its frames. */
export function launched(line, env = {}, wrapper = []) {
  const [program, ...args] = [...wrapper, ...words(`gst-launch-1.0 -v ${line} ! fakesink silent=false`)];
  const { child, done, output } = start(program, args, { env: { TSCAMERA_STEP_DOWN: '0', ...env }, limit: 1500_000 });
  const frames = () => output().split('chain ').length - 1;
  return {
    pid: child.pid,
    /** Gives how many frames there are by then, and the CPU time so far. */
    async reach(count) {
      await until(() => frames() >= count || child.exitCode !== null, line, 300);
      if (child.exitCode !== null) throw new Error(output());
      return [frames(), cpuTime(child.pid)];
    },
    stop: () => child.kill('SIGKILL') && done,
  };
}

/** The CPU milliseconds of each frame after the first ones, and the memory at the end. */
export async function steadyState(line, skipped, counted) {
  const { pid, reach, stop } = launched(line);
  const [[first, before], [last, after]] = [await reach(skipped), await reach(skipped + counted)];
  const memory = memoryOf(pid);
  await stop();
  return { cost: (after - before) / (last - first), memory };
}

/** Packed 10-bit frames of 1080p, repeated across and down to fill a size. */
export function tiled(frames, size) {
  const [stride, own] = [(size.width * 5) / 4, frames[0].length / fullHd.height];
  return frames.map((frame) =>
    Buffer.concat(
      Array.from({ length: size.height }, (_, y) =>
        Buffer.alloc(stride, frame.subarray((y % 1080) * own, ((y % 1080) + 1) * own)),
      ),
    ),
  );
}
