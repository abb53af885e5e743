// Helpers for the TypeScript source that Sluice writes: migrations, and generated tables.

const ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Replaces each character that an editor would hide, or would take for the end of a line, with its escape. */
export function escapeInvisible(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu,
    (character) => ESCAPES[character] ?? `\\u{${character.codePointAt(0)!.toString(16)}}`,
  );
}

/** Indents each line that is not empty by one level. */
export const indented = (text: string): string => text.replace(/^(?=.)/gm, '  ');

/** Puts `lines`, indented, between an opening line and a closing line. */
export const indentedBlock = (open: string, lines: readonly string[], close: string): string =>
  [open, ...lines.map(indented), close].join('\n');

/** The names of the constants that a generated module exports. */
export function exportedConstants(source: string): Set<string> {
  return new Set([...source.matchAll(/^export const ([^\s:]+)/gm)].map((match) => match[1]!));
}
