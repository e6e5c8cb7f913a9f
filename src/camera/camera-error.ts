import { listed, messageOf, quoted } from '../files/text.js';
import { holdersOf } from '../linux/holders.js';
import { errorCode } from '../linux/libc.js';
import { addressSpaceLimit } from '../linux/process.js';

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

/** The calls at which a driver, or our lock, turns a second user away. */
const claimingCalls =
  /^(open|flock|lockf|VIDIOC_(SUBDEV_)?S_(FMT|PARM|STD|SELECTION|FRAME_INTERVAL)|VIDIOC_(REQBUFS|STREAMON|QBUF)|MEDIA_IOC_SETUP_LINK)$/;

function busyText(nodes: readonly string[]): string {
  const holders = holdersOf(nodes).map(({ pid, name }) => `${quoted(name)} (process ${pid})`);
  const cause =
    holders.length > 0
      ? `is in use by ${listed(holders.slice(0, 4), 'or')}. Close that`
      : 'is in use. Close the program that has it ("sudo fuser -v /dev/video*" names it)';
  return `${cause}, or let "tscamera share" give the camera to several at once.`;
}

/**
 * Explains a failed system call on `subject`, such as `Camera "HD Webcam"`, and says what to do about it.
 * An errno means different things from different calls: EACCES is about the user only when it comes from open.
 */
export function explainFailure(subject: string, error: unknown, nodes: readonly string[] = []): CameraError {
  if (error instanceof CameraError) return error;
  const explained = (code: CameraErrorCode, text: string): CameraError =>
    new CameraError(code, `${subject} ${text}`, error);
  const errno = errorCode(error);
  const call = error instanceof Error && 'syscall' in error ? String(error.syscall) : '';
  const isOfNode = ['open', 'stat'].includes(call);
  if (errno === 'EBUSY' && claimingCalls.test(call)) return explained('busy', busyText(nodes));
  if ((errno === 'EACCES' || errno === 'EPERM') && isOfNode)
    return explained(
      'permission',
      'may not be opened by this user. Run "sudo usermod -aG video $USER", then log in again.',
    );
  if (errno === 'ENODEV' || errno === 'ESHUTDOWN' || ((errno === 'ENXIO' || errno === 'ENOENT') && isOfNode))
    return explained('disconnected', 'was disconnected. Check its cable and plug it in again.');
  const limit = errno === 'ENOMEM' || /allocation failed/.test(messageOf(error)) ? addressSpaceLimit() : undefined;
  if (limit)
    return explained(
      'no-memory',
      `has no room for its frames: the address space is limited to ${Math.round(limit / 2 ** 20)} MB, by LimitAS or "ulimit -v". Raise that.`,
    );
  if (errno === 'ENOMEM')
    return explained('no-memory', 'has no memory for its frames. Ask for a smaller size or fewer buffers.');
  if (errno === 'ENOSPC' && call === 'VIDIOC_STREAMON')
    return explained('device', 'lacks USB bandwidth. Ask for MJPEG or a smaller size, or use another port.');
  return explained('device', `failed: ${messageOf(error)}. Try again or replug it; "dmesg" may say why.`);
}
