// The file format is at https://www.sqlite.org/fileformat.html. Views and triggers need no page but the first.
const PAGE_BYTES = 1024;
const FILE_HEADER_BYTES = 100;
const PAGE_HEADER_BYTES = 8;
const TABLE_LEAF = 13;
const INTEGER_ZERO = 8;

/** For values below 16,384. */
const varint = (value: number): number[] => (value < 128 ? [value] : [128 | (value >> 7), value & 127]);
const textType = (text: string): number[] => varint(text.length * 2 + 13);

/** A row of sqlite_schema: type, name, table, root page and statement. */
function cell(statement: string, view: string, rowId: number): Buffer {
  const [, type = '', name = ''] = statement.toLowerCase().split(' ');
  const types = [...[type, name, view].flatMap(textType), INTEGER_ZERO, ...textType(statement)];
  const record = [types.length + 1, ...types, ...Buffer.from(type + name + view + statement)];
  return Buffer.from([...varint(record.length), rowId, ...record]);
}

/** An SQLite database with one view and its triggers, from their CREATE statements in ASCII. */
export function schemaOnlyDatabase(view: string, statements: string[]): Buffer {
  const page = Buffer.alloc(PAGE_BYTES);
  page.write('SQLite format 3\0');
  page.writeUInt16BE(PAGE_BYTES, 16);
  // Write and read versions, no reserved bytes, and the three fixed payload fractions.
  page.set([1, 1, 0, 64, 32, 32], 18);
  // The page count, the schema format, and UTF-8.
  page.writeUInt32BE(1, 28);
  page.writeUInt32BE(4, 44);
  page.writeUInt32BE(1, 56);

  let start = PAGE_BYTES;
  for (const [index, statement] of statements.entries()) {
    const bytes = cell(statement, view, index + 1);
    start -= bytes.length;
    page.set(bytes, start);
    page.writeUInt16BE(start, FILE_HEADER_BYTES + PAGE_HEADER_BYTES + index * 2);
  }
  page[FILE_HEADER_BYTES] = TABLE_LEAF;
  page.writeUInt16BE(statements.length, FILE_HEADER_BYTES + 3);
  page.writeUInt16BE(start, FILE_HEADER_BYTES + 5);
  return page;
}
