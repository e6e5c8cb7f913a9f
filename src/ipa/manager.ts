import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { Logger } from '../files/log.js';
import { messageOf, quoted, sentence } from '../files/text.js';
import { buildPath } from '../linux/package-paths.js';
import { type ModuleFile, readModuleFile } from './module-file.js';
import { publicKey, reasonToDistrust } from './signature.js';

const log = new Logger('ipa');

export interface IpaManagerOptions {
  /** Folders of modules, the preferred first. Unless given: TSCAMERA_IPA_PATH, then the built-in ones. */
  readonly searchPath?: readonly string[];
  /** Told of each module that is skipped, and why. */
  readonly warn?: (message: string) => void;
}

/** Finds algorithm modules, and says which may run in-process. */
export class IpaManager {
  readonly searchPath: readonly string[];
  readonly #warn: (message: string) => void;

  constructor({ searchPath, warn = (message) => log.warning(message) }: IpaManagerOptions = {}) {
    const chosen = (process.env.TSCAMERA_IPA_PATH ?? '').split(delimiter).filter(Boolean);
    this.searchPath = searchPath ?? [...chosen, buildPath('ipa', 'modules')];
    this.#warn = warn;
  }

  /** The key that signatures are checked against, as PEM. */
  get publicKey(): string | undefined {
    return publicKey();
  }

  /** Every sound module, in the order of preference. None of their code runs. */
  *modules(): Generator<ModuleFile> {
    for (const path of this.searchPath.flatMap((folder) => this.#candidates(folder))) {
      try {
        yield readModuleFile(path);
      } catch (error) {
        this.#warn(sentence(`The algorithm module ${quoted(path)} is skipped: ${messageOf(error)}`));
      }
    }
  }

  /** The first module for a pipeline whose version is in the range. */
  find(pipelineName: string, minVersion: number, maxVersion: number): ModuleFile | undefined {
    for (const module of this.modules()) {
      const { info } = module;
      if (
        info.pipelineName === pipelineName &&
        info.pipelineVersion >= minVersion &&
        info.pipelineVersion <= maxVersion
      )
        return module;
      log.info(
        `Passing over ${quoted(info.name)}, which is for version ${info.pipelineVersion} of ${quoted(info.pipelineName)}`,
      );
    }
    return undefined;
  }

  /** Why a module has to run in a process of its own; nothing if it does not. */
  reasonToIsolate(module: ModuleFile): string | undefined {
    const isForced = !['', '0'].includes(process.env.TSCAMERA_IPA_ISOLATE ?? '');
    return isForced ? 'TSCAMERA_IPA_ISOLATE is set' : reasonToDistrust(module);
  }

  #candidates(folder: string): string[] {
    const isModule = (path: string): boolean => path.endsWith('.so') || existsSync(join(path, 'manifest.json'));
    if (isModule(folder)) return [folder];
    try {
      return readdirSync(folder)
        .sort()
        .map((name) => join(folder, name))
        .filter(isModule);
    } catch (error) {
      this.#warn(sentence(`Algorithm modules cannot be looked for in ${quoted(folder)}: ${messageOf(error)}`));
      return [];
    }
  }
}
