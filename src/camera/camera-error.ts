import { errorCode } from '../linux/libc.js';
import { messageOf } from '../files/text.js';

export type CameraErrorCode =
  | 'not-found'
  | 'busy'
  | 'permission'
  | 'disconnected'
  | 'wrong-state'
  | 'invalid-configuration'
  | 'invalid-request'
  | 'invalid-file'
  | 'no-memory'
  | 'device';

/** Its message is a sentence for the user; its code is for programs. */
export class CameraError extends Error {
  override readonly name = 'CameraError';
  readonly code: CameraErrorCode;

  constructor(code: CameraErrorCode, message: string, cause?: unknown) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
  }
}

/** Explains a failed system call on `subject`, such as `Camera "HD Webcam"`, and says what to do about it. */
export function explainFailure(subject: string, error: unknown): CameraError {
  if (error instanceof CameraError) return error;
  const explained = (code: CameraErrorCode, text: string): CameraError =>
    new CameraError(code, `${subject} ${text}`, error);
  switch (errorCode(error)) {
    case 'EBUSY':
      return explained('busy', 'is in use. Close the program that has it; "fuser -v /dev/video*" names it.');
    case 'EACCES':
    case 'EPERM':
      return explained(
        'permission',
        'may not be opened by this user. Run "sudo usermod -aG video $USER", then log in again.',
      );
    case 'ENODEV':
    case 'ENXIO':
    case 'ENOENT':
      return explained('disconnected', 'was disconnected. Check its cable and plug it in again.');
    case 'ENOMEM':
      return explained('no-memory', 'has no memory for its frames. Ask for a smaller size or fewer buffers.');
    case 'ENOSPC':
      return explained('device', 'lacks USB bandwidth. Ask for MJPEG or a smaller size, or use another port.');
    default:
      return explained('device', `failed: ${messageOf(error)}. Try again or replug it; "dmesg" may say why.`);
  }
}
