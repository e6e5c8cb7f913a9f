import { generateKeyPairSync, sign, verify } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { buildPath } from '../linux/package-paths.js';
import type { ModuleFile } from './module-file.js';

const publicKeyPath = buildPath('ipa', 'public-key.pem');
/** Stays in the build folder, which is neither packed nor installed. */
const privateKeyPath = buildPath('ipa', 'private-key.pem');

/** This build's Ed25519 key, as PEM; nothing before the build has made one. */
export function publicKey(): string | undefined {
  return existsSync(publicKeyPath) ? readFileSync(publicKeyPath, 'utf8') : undefined;
}

/** What a module's signature signs. The lengths keep bytes from being moved between manifest and code. */
export function signedBytes({ kind, manifest, code }: Pick<ModuleFile, 'kind' | 'manifest' | 'code'>): Buffer {
  return Buffer.concat([Buffer.from(`tscamera-ipa ${kind} ${manifest.length} ${code.length}\n`), manifest, code]);
}

/** Why a module may not run in the camera's own process; nothing if it may. */
export function reasonToDistrust(module: ModuleFile): string | undefined {
  const key = publicKey();
  if (!module.signature) return 'it is not signed';
  if (!key || !verify(null, signedBytes(module), key, module.signature)) return "its signature is not this build's";
  return module.foreignCode && `its signature cannot cover ${module.foreignCode}`;
}

/** Keeps the pair that is there, so that modules signed with it stay trusted across rebuilds. */
export function ensureKeyPair(): void {
  if (existsSync(privateKeyPath) && existsSync(publicKeyPath)) return;
  const pair = generateKeyPairSync('ed25519');
  mkdirSync(buildPath('ipa'), { recursive: true });
  writeFileSync(privateKeyPath, pair.privateKey.export({ type: 'pkcs8', format: 'pem' }), { mode: 0o600 });
  writeFileSync(publicKeyPath, pair.publicKey.export({ type: 'spki', format: 'pem' }));
}

export function signModule(module: ModuleFile): void {
  if (!existsSync(privateKeyPath))
    throw new Error('This installation has no private key. Sign in the folder where it was built.');
  writeFileSync(module.signaturePath, sign(null, signedBytes(module), readFileSync(privateKeyPath)));
}
