import { readdirSync, readFileSync } from 'node:fs';
import { Size } from '../../src/index.js';
import { Pipeline } from '../support/pipeline.js';
import { mosaic } from '../support/raw.js';
import { childrenOf, succeed } from '../support/run.js';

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

async function quietPipeline(line, env = {}) {
  const pipeline = new Pipeline(`${line} ! fakesink name=sink`, { env });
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

export async function costPerFrame(line, { frames = 120, warmUp = 120, env = {} } = {}) {
  const pipeline = await quietPipeline(line, env);
  await costOfNext(pipeline, warmUp);
  const cost = await costOfNext(pipeline, frames);
  await pipeline.close();
  return cost;
}

/** At 60 fps, V8 takes about this many frames to finish compiling. */
const warmUpFrames = 2700;

/**
 * The cost of a frame of ours over the warm-up, and then in turns with a peer. The peer is paused in our turns, since
 * on an idle machine every wake-up finds cold caches, which is our worst case. Ours runs on: a pause would undo V8's work.
 */
export async function againstPeer(line, peerLine) {
  const ours = await quietPipeline(line);
  const early = await costOfNext(ours, warmUpFrames);
  const peer = await quietPipeline(peerLine);
  const peersTurn = async () => {
    await peer.state('playing');
    await costOfNext(peer, 10);
    const cost = await costOfNext(peer, 120);
    await peer.state('paused');
    return cost;
  };
  const costs = await interleaved({ peer: peersTurn, ours: () => costOfNext(ours, 120) }, 15);
  await Promise.all([ours.close(), peer.close()]);
  return { early, ...costs };
}

/** The costs of a frame in pipelines that run at once, as medians of five windows after the warm-up. */
export async function sideBySide(lines, environments = {}) {
  const names = Object.keys(lines);
  const running = await Promise.all(names.map((name) => quietPipeline(lines[name], environments[name])));
  const measure = (frames) => Promise.all(running.map((each) => costOfNext(each, frames)));
  await measure(warmUpFrames);
  const windows = [];
  while (windows.length < 5) windows.push(await measure(180));
  await Promise.all(running.map((each) => each.close()));
  const medianOf = (index) =>
    quantile(
      windows.map((costs) => costs[index]),
      0.5,
    );
  return Object.fromEntries(names.map((name, index) => [name, medianOf(index)]));
}

/** Whatever `measure` starts stays on one core. A virtual machine's cores are not equally fast at any one time. */
export async function onOneCore(measure) {
  const [, allowed] = /^Cpus_allowed_list:\s+(.*)/m.exec(readFileSync('/proc/self/status', 'utf8'));
  const confine = (cores) => succeed('taskset', ['-pc', String(cores), String(process.pid)]);
  await confine(Number.parseInt(allowed, 10));
  return measure().finally(() => confine(allowed));
}

/** A frame with a green cast, coloured areas and noise. */
export function busyFrame(format, size) {
  let state = 1;
  return mosaic(format, size, (x, y) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const [level, tint] = [0.07 + (0.3 * ((x + y) % 400)) / 400 + state / 2 ** 37, ((x >> 8) + (y >> 8)) % 3];
    return [level * (tint === 1 ? 0.9 : 0.6), level, level * (tint === 2 ? 0.9 : 0.65)];
  });
}

export const colourMatrix = [1.6, -0.45, -0.15, -0.3, 1.6, -0.3, -0.05, -0.55, 1.6];
