import { messageOf, printable } from '../files/text.js';
import { CameraError } from '../index.js';
import { type ProblemKind, problemKinds, type ShellMessage } from './protocol.js';

const maxTextLength = 4000;

export function asCameraError(error: unknown): CameraError {
  if (error instanceof CameraError) return error;
  return new CameraError(
    'wrong-state',
    `tscamera met an internal error: ${messageOf(error)}. Please report it.`,
    error,
  );
}

export function problemMessage(fatal: boolean, kind: ProblemKind, text: string, cause?: unknown): ShellMessage {
  const detail = cause instanceof Error && kind === 'wrong-state' ? (cause.stack ?? '') : cause ? messageOf(cause) : '';
  // Scripts and search engines know a failed negotiation by this word.
  const debug = kind === 'invalid-configuration' ? 'reason not-negotiated' : detail;
  return {
    type: 'problem',
    fatal,
    kind: Object.keys(problemKinds).indexOf(kind),
    text: printable(text.slice(0, maxTextLength)),
    debug: debug.slice(0, maxTextLength).split('\n').map(printable).join('\n'),
  };
}
