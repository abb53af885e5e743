import pg from 'pg';

/** pg would make a `Date` at local midnight. Every library gives `2010-01-02` instead. */
export function readDatesAsText() {
  pg.types.setTypeParser(pg.types.builtins.DATE, (text) => text);
}
