/** docs/serving.md states these. */
export const limits = {
  connections: 256,
  /** Of each kind of stream. */
  viewers: 32,
  bodyBytes: 16 * 1024,
  /** For a request to arrive in. */
  requestSeconds: 10,
  /** What may wait for one viewer. */
  viewerBytes: 4 * 2 ** 20,
  /** How long a viewer may take nothing. */
  stallSeconds: 30,
  /** From one address, in a minute. */
  failedLogins: 10,
} as const;
