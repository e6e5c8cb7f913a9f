import { generateKeyPairSync, sign, verify } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { buildPath } from '../linux/package-paths.js';
import type { ModuleFile } from './module-file.js';

const [publicName, privateName] = ['public-key.pem', 'private-key.pem'];
/** Its private key is neither packed nor installed. */
const buildKeys = buildPath('ipa');

/** Signs for an installation that has no private key of its own, and holds for this user alone. */
function userKeys(): string {
  return join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'tscamera');
}

function readPublicKey(folder: string): string | undefined {
  return existsSync(join(folder, publicName)) ? readFileSync(join(folder, publicName), 'utf8') : undefined;
}

/** This build's Ed25519 key, as PEM; nothing before the build has made one. */
export function publicKey(): string | undefined {
  return readPublicKey(buildKeys);
}

function isSignedBy(keys: () => string, module: ModuleFile, signature: Buffer): boolean {
  try {
    const key = readPublicKey(keys());
    return key !== undefined && verify(null, signedBytes(module), key, signature);
  } catch {
    // A damaged key vouches for nothing, and a service's user may have no home.
    return false;
  }
}

/** What a module's signature signs. The lengths keep bytes from being moved between manifest and code. */
export function signedBytes({ kind, manifest, code }: Pick<ModuleFile, 'kind' | 'manifest' | 'code'>): Buffer {
  return Buffer.concat([Buffer.from(`tscamera-ipa ${kind} ${manifest.length} ${code.length}\n`), manifest, code]);
}

/** Why a module may not run in the camera's own process; nothing if it may. */
export function reasonToDistrust(module: ModuleFile): string | undefined {
  const { signature } = module;
  if (!signature) return 'it is not signed';
  if (![() => buildKeys, userKeys].some((keys) => isSignedBy(keys, module, signature)))
    return "its signature is not this build's, nor this user's";
  return module.foreignCode && `its signature cannot cover ${module.foreignCode}`;
}

/** Keeps the pair that is there, so that modules signed with it stay trusted across rebuilds. */
export function ensureKeyPair(folder = buildKeys): void {
  if (existsSync(join(folder, privateName)) && existsSync(join(folder, publicName))) return;
  const pair = generateKeyPairSync('ed25519');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, privateName), pair.privateKey.export({ type: 'pkcs8', format: 'pem' }), { mode: 0o600 });
  writeFileSync(join(folder, publicName), pair.publicKey.export({ type: 'spki', format: 'pem' }));
}

/** With this build's key; where that stayed behind, with the user's own, which is made at first use. */
export function signModule(module: ModuleFile): void {
  const folder = existsSync(join(buildKeys, privateName)) ? buildKeys : userKeys();
  ensureKeyPair(folder);
  writeFileSync(module.signaturePath, sign(null, signedBytes(module), readFileSync(join(folder, privateName))));
}
