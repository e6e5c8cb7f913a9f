import { type Request, type StreamRole, streamRoles } from '../index.js';
import { type Bench, type Case, check } from './bench.js';

const roleSets: readonly (readonly StreamRole[])[] = [
  ...streamRoles.map((role) => [role]),
  ['raw', 'still-capture'],
  ['raw', 'video-recording'],
  ['still-capture', 'video-recording'],
  ['video-recording', 'video-recording'],
];
const requestCounts = [1, 2, 3, 5, 8, 89];

/** Starts, and keeps the requests going round until `limit` have been queued. Gives their cookies in that order. */
async function cycle(bench: Bench, requests: readonly Request[], limit: number): Promise<number[]> {
  const queued: number[] = [];
  const queue = (request: Request): void => {
    if (queued.length >= limit || bench.camera.state !== 'running') return;
    queued.push(request.cookie);
    bench.camera.queueRequest(request.reuse({ reuseBuffers: true }));
  };
  bench.outcomes.length = 0;
  bench.onFinished = queue;
  await bench.camera.start();
  for (const request of requests) queue(request);
  return queued;
}

function checkEachOnce({ outcomes }: Bench, queued: readonly number[]): void {
  check(outcomes.length === queued.length, `${queued.length} requests were queued, and ${outcomes.length} finished.`);
  check(
    outcomes.every(({ cookie }, index) => cookie === queued[index]),
    'Requests finished in another order than they were queued in.',
  );
}

async function balanced(bench: Bench, requests: readonly Request[], count: number): Promise<void> {
  const queued = await cycle(bench, requests, count);
  await bench.until(count);
  await bench.stop();
  checkEachOnce(bench, queued);
  check(
    bench.outcomes.every(({ status }) => status === 'complete'),
    'A request was cancelled although the camera ran.',
  );
}

async function unbalanced(bench: Bench, requests: readonly Request[], count: number): Promise<void> {
  const queued = await cycle(bench, requests, Number.POSITIVE_INFINITY);
  await bench.until(count);
  const completed = bench.outcomes.length;
  await bench.stop();
  checkEachOnce(bench, queued);
  const rest = bench.outcomes.slice(completed);
  check(
    rest.length === requests.length,
    `${requests.length} requests were pending at the stop, and ${rest.length} came back.`,
  );
  const isCancelled = rest.every(
    ({ status, frames }) => status === 'cancelled' && frames.every((frame) => frame.status === 'cancelled'),
  );
  check(isCancelled, 'A request that was pending at the stop was not cancelled.');
}

const kinds = {
  balanced,
  'start-stop': async (bench: Bench, requests: readonly Request[], count: number): Promise<void> => {
    for (let round = 0; round < 3; round++) await balanced(bench, requests, count);
  },
  unbalanced,
};

export const captureCases: readonly Case[] = Object.entries(kinds).flatMap(([kind, run]) =>
  roleSets.flatMap((roles) =>
    requestCounts.map((count) => ({
      name: `${kind}/${roles.join('+')}/${count}`,
      run: async (bench: Bench) => run(bench, await bench.prepare(roles, count), count),
    })),
  ),
);
