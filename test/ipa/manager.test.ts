import { createPublicKey, verify } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { ElfError, ElfFile, IpaManager, readModuleFile, signedBytes, signModule } from '../../src/ipa/index.js';
import { readNativeInfo } from '../../src/ipa/module-file.js';
import { InProcessRunner } from '../../src/ipa/runner.js';
import { seeded } from '../support/capture.js';
import { javascriptModule, nativeModule, setEnvironment } from '../support/modules.js';
import { run, scratch } from '../support/run.js';

const exampleInfo = {
  name: 'grey-world-c',
  moduleApiVersion: 1,
  pipelineName: 'raw',
  pipelineVersion: 1,
  license: 'MIT',
};

test('TSCAMERA_IPA_PATH comes first, and modules match by pipeline and version', (t) => {
  const folder = scratch();
  javascriptModule('', { name: 'other', pipelineName: 'elsewhere' }, join(folder, 'a'));
  javascriptModule('', { name: 'third', pipelineVersion: 3 }, join(folder, 'b'));
  javascriptModule('', { name: 'first' }, join(folder, 'c'));
  t.is(new IpaManager().find('raw', 1, 1).info.name, 'builtin');
  setEnvironment(t, { TSCAMERA_IPA_PATH: folder });
  t.deepEqual(
    [
      [1, 1],
      [2, 4],
      [4, 9],
    ].map((range) => new IpaManager().find('raw', ...range)?.info.name),
    ['first', 'third', undefined],
  );
});

test('a broken module is skipped with a warning that says why', async (t) => {
  const folder = scratch();
  mkdirSync(folder);
  writeFileSync(join(folder, 'a.so'), 'text');
  writeFileSync(join(folder, 'b.so'), readFileSync(await nativeModule({ compiler: 'aarch64-linux-gnu-gcc' })));
  writeFileSync(join(javascriptModule('', {}, join(folder, 'c')), 'manifest.json'), '{');
  javascriptModule('', { moduleApiVersion: 2 }, join(folder, 'd'));
  javascriptModule('', { main: '../a.so' }, join(folder, 'e'));
  javascriptModule('', { license: undefined }, join(folder, 'f'));
  rmSync(join(javascriptModule('', {}, join(folder, 'g')), 'module.js'));
  javascriptModule('', { name: 'sound' }, join(folder, 'h'));
  const warnings = [];
  t.is(
    new IpaManager({ searchPath: [folder], warn: (message) => warnings.push(message) }).find('raw', 1, 1).info.name,
    'sound',
  );
  const reasons = [
    /not an ELF file/,
    /another machine/,
    /not JSON/,
    /for module API 2/,
    /must name a file beside/,
    /license must be/,
    /"module.js" cannot be read/,
  ];
  t.is(warnings.length, reasons.length);
  for (const [index, reason] of reasons.entries()) t.regex(warnings[index], reason);
});

test('inspecting a module runs none of its code', async (t) => {
  const marks = [scratch('native-ran'), scratch('javascript-ran')];
  const paths = [
    await nativeModule({
      extra: `#include <stdio.h>\n__attribute__((constructor)) static void mark(void) { fclose(fopen("${marks[0]}", "w")); }`,
    }),
    javascriptModule(`import { writeFileSync } from 'node:fs'; writeFileSync('${marks[1]}', '');`),
  ];
  const manager = new IpaManager({ searchPath: paths });
  const modules = [...manager.modules()];
  t.deepEqual(
    modules.map((module) => manager.reasonToIsolate(module)),
    ['it is not signed', 'it is not signed'],
  );
  t.deepEqual(marks.map(existsSync), [false, false]);
  for (const module of modules) await new InProcessRunner(module).configure({}).catch(() => {});
  t.deepEqual(marks.map(existsSync), [true, true]);
});

test('the ELF reader reads 32 and 64 bits, and throws only its own error for cut or corrupt files', async (t) => {
  for (const [compiler, bits] of [
    ['cc', 64],
    ['arm-linux-gnueabihf-gcc', 32],
  ]) {
    const bytes = readFileSync(await nativeModule({ compiler, flags: '-s' }));
    const read = (file) => {
      const elf = new ElfFile(file);
      return [elf.bits, elf.symbol('ipaModuleInfo'), elf.dependencies()];
    };
    t.is(read(bytes)[0], bits);
    t.deepEqual(readNativeInfo(new ElfFile(bytes)), exampleInfo);
    t.true(read(bytes)[2].needed.includes('libm.so.6'));
    fc.assert(
      fc.property(fc.nat(bytes.length - 1), (length) =>
        Boolean(t.throws(() => read(bytes.subarray(0, length)), { instanceOf: ElfError })),
      ),
      seeded,
    );

    // Damage lands where the reader looks: in the header, the symbols and the section table.
    const place = fc.oneof(fc.nat(63), fc.nat(1500), fc.integer({ min: bytes.length - 1800, max: bytes.length - 1 }));
    let refused = 0;
    fc.assert(
      fc.property(
        fc.array(fc.tuple(place, fc.constantFrom(0, 1, 0x7f, 0x80, 0xff)), { minLength: 1, maxLength: 30 }),
        (damage) => {
          const copy = Buffer.from(bytes);
          for (const [at, value] of damage) copy[at] = value;
          try {
            read(copy);
          } catch (error) {
            if (!(error instanceof ElfError)) throw error;
            refused++;
          }
        },
      ),
      { ...seeded, numRuns: 5000 },
    );
    t.true(refused > 500);
  }
});

test('a signed module is trusted, and one changed byte anywhere means isolation', async (t) => {
  const folder = javascriptModule('export default () => ({});');
  const library = await nativeModule();
  const manager = new IpaManager();
  const verdict = (path) => manager.reasonToIsolate(readModuleFile(path));
  for (const [path, files] of [
    [folder, ['manifest.json', 'module.js', 'module.sign'].map((name) => join(folder, name))],
    [library, [library, `${library}.sign`]],
  ]) {
    signModule(readModuleFile(path));
    t.is(verdict(path), undefined);
    for (const file of files) {
      const bytes = readFileSync(file);
      writeFileSync(
        file,
        bytes.map((byte, index) => byte ^ Number(index === 10)),
      );
      t.is(verdict(path), "its signature is not this build's, nor this user's");
      writeFileSync(file, bytes);
    }
  }
  setEnvironment(t, { TSCAMERA_IPA_ISOLATE: '1' });
  t.is(verdict(folder), 'TSCAMERA_IPA_ISOLATE is set');
});

test('a signature does not vouch for code that a module would load from elsewhere', async (t) => {
  const library = await nativeModule({ flags: '-Wl,--no-as-needed -lz' });
  signModule(readModuleFile(library));
  t.is(new IpaManager().reasonToIsolate(readModuleFile(library)), 'its signature cannot cover libz.so.1');
  const folder = javascriptModule("export { default } from './other.js';");
  writeFileSync(join(folder, 'other.js'), 'export default () => ({ configure: () => ({}) });');
  await t.throwsAsync(new InProcessRunner(readModuleFile(folder)).configure({}), {
    message: /bundle it into one file/,
  });
});

test('the bytes that were verified are the bytes that run', async (t) => {
  const code = (level) => `export default () => ({ configure: () => ({ blackLevel: ${level} }) });`;
  const folder = javascriptModule(code(1));
  const verified = readModuleFile(folder);
  javascriptModule(code(2), {}, folder);
  t.deepEqual(await new InProcessRunner(verified).configure({}), { blackLevel: 1 });
});

test('the public key verifies the built-in module, and no private key is in the repository', async (t) => {
  const manager = new IpaManager();
  const module = manager.find('raw', 1, 1);
  t.is(createPublicKey(manager.publicKey).asymmetricKeyType, 'ed25519');
  t.true(verify(null, signedBytes(module), manager.publicKey, module.signature));
  t.like(await run('git', ['grep', '-lE', '^-+BEGIN .*PRIVATE KEY']), { status: 1, stdout: '' });
});
