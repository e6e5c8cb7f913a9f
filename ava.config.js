export default {
  files: ['test/**/*.test.ts', '!test/kernel/**'],
  extensions: { ts: 'module' },
  nodeArguments: ['--loader=ts-node/esm', '--no-warnings'],
  workerThreads: false,
  // Live pipelines side by side would starve each other on a small machine.
  serial: true,
  concurrency: 2,
  timeout: '5m',
};
