import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../src/linux/package-paths.js';
import { scratch, succeed, words } from './run.js';

export const manifest = { name: 'test', moduleApiVersion: 1, pipelineName: 'raw', pipelineVersion: 1, license: 'MIT' };

/** A folder with a JavaScript module. */
export function javascriptModule(code, fields = {}, folder = scratch('module')) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'manifest.json'), JSON.stringify({ ...manifest, ...fields }));
  writeFileSync(join(folder, 'module.js'), code);
  return folder;
}

/** A module whose `process` has the given body, in which `frames` counts the calls. */
export function moduleThat(body, preamble = '') {
  return javascriptModule(
    `${preamble}\nlet frames = 0;\nexport default () => ({ configure: () => ({}), process(frame, statistics) { frames++; ${body} } });`,
  );
}

/** The C example as a shared object, with more source after it if given. */
export async function nativeModule({ extra = '', compiler = 'cc', flags = '' } = {}) {
  const [source, library] = [scratch('module.c'), scratch('module.so')];
  writeFileSync(source, `#include "${packageRoot}examples/ipa-module.c"\n${extra}`);
  await succeed(
    compiler,
    words(`-shared -fPIC -O2 -Wall -Werror -I${packageRoot}native ${source} -lm ${flags} -o ${library}`),
  );
  return library;
}

/** Sets variables of the environment until the test ends. */
export function setEnvironment(t, variables) {
  Object.assign(process.env, variables);
  t.teardown(() => Object.keys(variables).map((name) => delete process.env[name]));
}
