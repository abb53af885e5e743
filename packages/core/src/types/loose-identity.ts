import { identityOf } from './snapshot';

const PLAIN = /^[!-~]*$/;

function folded(text: string): string {
  if (PLAIN.test(text)) return text.toLowerCase();
  return text.normalize('NFKD').replace(/\p{M}/gu, '').toUpperCase().toLowerCase().trimEnd();
}

/** As `identityOf`, but equal for texts that a collation may take for the same: it ignores case, accents and trailing spaces. */
export function looseIdentityOf(canonical: readonly unknown[]): unknown {
  return identityOf(canonical.map((value) => (typeof value === 'string' ? folded(value) : value)));
}
