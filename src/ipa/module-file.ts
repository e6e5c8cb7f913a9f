import { basename, join } from 'node:path';
import { decodeText } from '../files/decode-text.js';
import { isRecord } from '../files/records.js';
import { readLimitedFile } from '../files/regular-file.js';
import { messageOf, quoted } from '../files/text.js';
import { ElfFile } from './elf.js';
import { type IpaModuleInfo, moduleApiVersion } from './module.js';
import { ipaAbi } from './native-module.js';

const maxCodeBytes = 32 * 1024 * 1024;
const maxManifestBytes = 64 * 1024;
const signatureBytes = 64;

const machines: Readonly<Record<string, number>> = {
  ia32: 3,
  ppc64: 21,
  arm: 40,
  x64: 62,
  arm64: 183,
  riscv64: 243,
  loong64: 258,
};
/** Node has these loaded already, from the system. */
const systemLibraries = /^(libc|libm|libdl|libpthread|libgcc_s|libstdc\+\+|ld-linux[\w-]*)\.so\.\d+$/;

/** A module as it was read, once. These bytes are the ones that get verified, and the ones that get loaded. */
export interface ModuleFile {
  readonly path: string;
  readonly kind: 'javascript' | 'native';
  readonly info: IpaModuleInfo;
  /** Empty for a native module, whose code holds its description. */
  readonly manifest: Buffer;
  readonly code: Buffer;
  readonly signaturePath: string;
  readonly signature?: Buffer;
  /** Code that it would load from elsewhere, which no signature of it can cover. */
  readonly foreignCode?: string;
}

function readPart(folder: string, name: string, maxBytes: number): Buffer {
  try {
    return readLimitedFile(join(folder, name), maxBytes);
  } catch (error) {
    throw new Error(`its ${quoted(name)} cannot be read: ${messageOf(error)}`);
  }
}

function readSignature(signaturePath: string): Pick<ModuleFile, 'signaturePath' | 'signature'> {
  try {
    return { signaturePath, signature: readLimitedFile(signaturePath, signatureBytes) };
  } catch {
    return { signaturePath };
  }
}

function checkInfo(fields: Record<string, unknown>): IpaModuleInfo {
  const field = <T>(name: keyof IpaModuleInfo, kind: string, holds: (value: unknown) => boolean): T => {
    if (!holds(fields[name])) throw new Error(`its ${name} must be ${kind}`);
    return fields[name] as T;
  };
  const text = (name: keyof IpaModuleInfo): string =>
    field(name, 'some text', (value) => typeof value === 'string' && value !== '');
  const version = (name: keyof IpaModuleInfo): number => field(name, 'a whole number', Number.isSafeInteger);
  if (version('moduleApiVersion') !== moduleApiVersion) {
    throw new Error(`it is for module API ${fields.moduleApiVersion}, and this is API ${moduleApiVersion}`);
  }
  return {
    name: text('name'),
    moduleApiVersion,
    pipelineName: text('pipelineName'),
    pipelineVersion: version('pipelineVersion'),
    license: text('license'),
  };
}

/** The `ipaModuleInfo` of a shared object, for any machine. Its struct has the same layout on all. */
export function readNativeInfo(elf: ElfFile): IpaModuleInfo {
  const bytes = elf.symbol('ipaModuleInfo');
  if (bytes.length < ipaAbi.sizeOf('ipa_module_info')) throw new Error('its ipaModuleInfo is too short');
  const info = ipaAbi.struct('ipa_module_info', bytes);
  return checkInfo({
    name: info.text('name'),
    moduleApiVersion: info.get('module_api_version'),
    pipelineName: info.text('pipeline_name'),
    pipelineVersion: info.get('pipeline_version'),
    license: info.text('license'),
  });
}

function readNative(path: string): ModuleFile {
  const code = readLimitedFile(path, maxCodeBytes);
  const elf = new ElfFile(code);
  const info = readNativeInfo(elf);
  if (elf.machine !== machines[process.arch] || (elf.bits === 64) !== process.arch.includes('64')) {
    throw new Error(`it was built for another machine than this ${process.arch}`);
  }
  const { needed, hasSearchPath } = elf.dependencies();
  const foreignCode = needed.find((name) => !systemLibraries.test(name)) ?? (hasSearchPath ? 'a run path' : undefined);
  return { path, kind: 'native', info, manifest: Buffer.alloc(0), code, foreignCode, ...readSignature(`${path}.sign`) };
}

function readJavaScript(path: string): ModuleFile {
  const manifest = readPart(path, 'manifest.json', maxManifestBytes);
  let fields: unknown;
  try {
    fields = JSON.parse(decodeText(manifest));
  } catch (error) {
    throw new Error(`its manifest.json is not JSON: ${messageOf(error)}`);
  }
  if (!isRecord(fields)) throw new Error('its manifest.json is not an object');
  const info = checkInfo(fields);
  const { main = 'module.js' } = fields;
  if (typeof main !== 'string' || basename(main) !== main)
    throw new Error('its main must name a file beside the manifest');
  return {
    path,
    kind: 'javascript',
    info,
    manifest,
    code: readPart(path, main, maxCodeBytes),
    ...readSignature(join(path, 'module.sign')),
  };
}

/** Reads a shared object, or a folder with a manifest, and runs none of it. An error's message is a clause. */
export function readModuleFile(path: string): ModuleFile {
  return path.endsWith('.so') ? readNative(path) : readJavaScript(path);
}
