const slow = [
  'test/{defaults,package,python,sanitize,server}/*.test.ts',
  'test/library/compliance*.test.ts',
  'test/raw/kernels.test.ts',
  'test/element/{endurance,examples,held-frames,limits,random,recovery,service}.test.ts',
  'test/cli/{commands,record,record-faults,replay,share,still,tune}.test.ts',
  'test/ipa/{colour,exposure,focus,isolation}.test.ts',
  'test/converter/{choices,damage,pixels}.test.ts',
  'test/{element/node,hub/recording,hub/unattended,ipa/tuning,promises/surface}.test.ts',
];
const all = ['test/**/*.test.ts', '!test/{boards,kernel,systems}/**'];
const suites = { quick: [...all, ...slow.map((files) => `!${files}`)], slow, systems: ['test/systems/*.test.ts'] };

export default {
  files: suites[process.env.SUITE] ?? all,
  extensions: { ts: 'module' },
  nodeArguments: ['--loader=./test/support/typescript-hooks.mjs', '--no-warnings'],
  // A test may run others from any suite.
  environmentVariables: { SUITE: '' },
  workerThreads: false,
  // Live pipelines side by side would starve each other on a small machine.
  serial: true,
  timeout: '5m',
};
