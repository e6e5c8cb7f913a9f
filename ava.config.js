/** They compile or compute, and need no pace kept, so CI gives them the time that live pipelines leave. */
const computing = [
  'test/{package/install,raw/kernels,promises/surface,cli/tune,unit/motion}.test.ts',
  'test/ipa/{colour,exposure,focus,picture-defaults,tuning}.test.ts',
  'test/converter/{choices,damage,pixels}.test.ts',
];
const live = [
  'test/{defaults,library,python,sanitize,server}/*.test.ts',
  'test/hub/{exact-controls,groups,recording,unattended}.test.ts',
  'test/element/{endurance,examples,held-frames,limits,node,random,recovery,service}.test.ts',
  'test/cli/{commands,frames,record,record-faults,replay,share,still}.test.ts',
  'test/{ipa/isolation,package/manual,raw/pace}.test.ts',
];
const slow = [...live, ...computing];
const all = ['test/**/*.test.ts', '!test/{boards,kernel,systems}/**'];
const quick = [...all, ...slow.map((files) => `!${files}`)];
const suites = { quick, slow, live, computing, systems: ['test/systems/*.test.ts'] };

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
