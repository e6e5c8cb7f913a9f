import type { Camera, Orientation, StreamMode, StreamRole } from '../index.js';

/** The roles that a pad without one may take, the usual one first. */
export const openRoles = ['video-recording', 'raw'] as const satisfies readonly StreamRole[];

/** What a pad can have. */
export function offeredModes(
  camera: Camera,
  role: StreamRole | undefined,
  { orientation, convert }: { readonly orientation: Orientation; readonly convert: boolean },
): StreamMode[] {
  const modes = (role ? [role] : openRoles).flatMap((each) => camera.modes(each, orientation));
  return modes.filter(({ converted }) => convert || !converted);
}
