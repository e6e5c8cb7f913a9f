/** Escapes control characters, so that text from a device or a file cannot steer a terminal or forge a line. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}

/** Someone else's text, in quotes and of bounded length, for a message. */
export function quoted(text: string): string {
  return `"${printable(text.length > 300 ? `${text.slice(0, 300)}...` : text)}"`;
}

/** `White Balance, Automatic` as `white_balance_automatic`. */
export function underscored(name: string): string {
  return (name.toLowerCase().match(/[a-z0-9]+/g) ?? []).join('_');
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** `a, b and c`. */
export function listed(items: readonly string[], conjunction = 'and'): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`;
}

/** Names the packages, with the command that installs them. */
export function howToInstall(packages: readonly string[]): string {
  return `${listed(packages)}. On Debian or Ubuntu, run "sudo apt install ${packages.join(' ')}"`;
}

function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min((row[j] ?? 0) + 1, (previous[j + 1] ?? 0) + 1, (previous[j] ?? 0) + Number(a[i] !== b[j])));
    }
    previous = row;
  }
  return previous[b.length] ?? 0;
}

/** ` Did you mean "x"?` for the candidate that `typed` is a likely slip for, else nothing. */
export function suggestion(typed: string, candidates: readonly string[]): string {
  const text = typed.slice(0, 100).toLowerCase();
  const [best] = candidates
    .map((candidate) => ({ candidate, distance: editDistance(text, candidate.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance);
  return best && best.distance <= Math.max(2, text.length / 4) ? ` Did you mean ${quoted(best.candidate)}?` : '';
}

/** Ends a clause as a sentence. */
export function sentence(clause: string): string {
  return /[.?]$/.test(clause) ? clause : `${clause}.`;
}
