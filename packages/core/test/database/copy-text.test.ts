import fc from 'fast-check';
import { types } from 'sluice-orm';
import { CopiedColumn, copyText } from '../../src/databases/postgres/copy/copy-text';
import { isPostgresItself } from '../../src/databases/postgres/copy/eligibility';

function plainly(value: unknown): string {
  if (value === null) return '\\N';
  const text = Buffer.isBuffer(value) ? `\\x${value.toString('hex')}` : String(value);
  return text.replaceAll('\\', '\\\\').replaceAll('\t', '\\t').replaceAll('\n', '\\n').replaceAll('\r', '\\r');
}

test("COPY's text is that of joining the escaped values, whatever their sizes", () => {
  const short = fc.string({ unit: fc.constantFrom(...'aN. \\\t\n\r\x01\x7f\x80é日😀') });
  const long = fc.tuple(short, fc.constantFrom(13, 3000, 9000)).map(([text, times]) => text.repeat(times));
  const bytes = fc.uint8Array().map((array) => Buffer.from(array));
  const value = fc.oneof(short, long, fc.string(), bytes, fc.constant(null), fc.double(), fc.bigInt(), fc.boolean());
  const columns = [0, 2].map((index) => new CopiedColumn({ index, label: 'a column', type: types.text().valueType }));
  const property = fc.property(fc.array(fc.tuple(value, fc.constant('left out'), value)), (rows) => {
    const wanted = rows.map(([first, , second]) => `${plainly(first)}\t${plainly(second)}\n`).join('');
    return [...copyText(columns, rows)].join('') === wanted;
  });
  fc.assert(property);
});

test.each([
  ['PostgreSQL 15.8 (Debian 15.8-0+deb12u1) on x86_64-pc-linux-gnu, compiled by gcc (Debian 12.2.0-14) 12.2.0', true],
  ['PostgreSQL 18beta1 on x86_64-windows, compiled by msvc-19.44, 64-bit', true],
  ['PostgreSQL 17.5 on aarch64-unknown-linux-gnu, compiled by emcc (Emscripten gcc/clang-like replacement)', false],
  ['PostgreSQL 8.0.2 on i686-pc-linux-gnu, compiled by GCC gcc (GCC) 3.4.2, Redshift 1.0', false],
  ['PostgreSQL 15.2-YB-2.25.0.0-b0 on x86_64-pc-linux-gnu, compiled by clang version 17', false],
  ['PostgreSQL 12.3, compiled by Visual C++ build 1914, 64-bit, QuestDB', false],
  ['PostgreSQL 16', false],
  ['CockroachDB CCL v24.1.0 (x86_64-pc-linux-gnu)', false],
])('a server that calls itself %s is trusted with COPY: %s', (version, isTrusted) => {
  expect(isPostgresItself(version)).toBe(isTrusted);
});
