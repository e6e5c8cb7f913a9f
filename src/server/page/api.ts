import { toast } from './dom.js';

const given = new URLSearchParams(location.search).get('token');
if (given) localStorage.setItem('token', given);
if (given) history.replaceState(null, '', location.pathname);
/** Absent where the browser logs in by itself, with a password. */
let token = localStorage.getItem('token');

/** For what cannot send a header. A page that was opened with a password in its address may not fetch with it. */
export function addressOf(path: string, withToken = true): string {
  const url = new URL(path, location.origin);
  if (token && withToken) url.searchParams.set('token', token);
  return url.href;
}

/** An error's message is for the user. */
export async function request(path: string, method = 'GET', body?: object, seconds = 20): Promise<Response> {
  const response = await fetch(addressOf(path, false), {
    method,
    body: body && JSON.stringify(body),
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    signal: AbortSignal.timeout(seconds * 1000),
  }).catch(() => Promise.reject(new Error('The server cannot be reached. Trying again…')));
  if (response.ok) return response;
  if (response.status !== 401) throw new Error((await response.json()).error);
  // Without it, the browser asks for the new one as a password.
  token = null;
  localStorage.removeItem('token');
  throw new Error("The token has changed. Open the server's new link.");
}

/** What a button does. A failure is shown, and what changed comes back as an event. */
export async function act(path: string, method: string, body?: object): Promise<void> {
  await request(path, method, body).catch((error: Error) => toast(error.message));
}
