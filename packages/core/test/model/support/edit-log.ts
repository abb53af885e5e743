export interface Values {
  status: number;
  hits: number;
  tags: number[];
}

/** An assignment to a property of a row's entity, or a push to its tags. */
export type Edit = { id: number } & ({ assigned: Partial<Values> } | { pushed: number });

export function blankValues(): Values {
  return { status: 0, hits: 0, tags: [] };
}

export function valuesOf({ status, hits, tags }: Values): Values {
  return { status, hits, tags };
}

/** Returns what a row holds after these edits. To the models that use it, a rollback only leaves some edits out. */
export function replay(edits: Edit[], id: number): Values {
  const values = blankValues();
  for (const edit of edits) {
    if (edit.id !== id) continue;
    if ('pushed' in edit) values.tags = [...values.tags, edit.pushed];
    else Object.assign(values, edit.assigned);
  }
  return values;
}
