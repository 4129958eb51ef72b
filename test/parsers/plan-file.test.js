import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { deflateRawSync } from 'node:zlib';
import { encode } from '@msgpack/msgpack';
import fc from 'fast-check';
import { PbfWriter } from 'pbf';
import { boundedDecoder } from '../../dist/library/src/terraform/files/message-pack.js';
import { readPlanFile } from '../../dist/library/src/terraform/files/plan-file.js';
import { pickFields } from '../../dist/library/src/terraform/files/protobuf.js';
import { folderWith, holds, inSmallHeap, MIB } from './hostile.js';

const SEEDED = { seed: 20_261_225, numRuns: 150 };
const SIZE = 30 * MIB;

function field(number, ...parts) {
  const writer = new PbfWriter();
  writer.writeBytesField(number, Buffer.concat(parts.map((part) => Buffer.from(part))));
  return Buffer.from(writer.finish());
}

/** A variable is stored as a list of its type and its value. */
const variable = (name, packed) => field(2, field(1, name), field(2, field(1, [0x92, 0xc0], packed)));
const START = Buffer.concat([
  Buffer.from([0x08, 3]),
  field(13, field(1, 's3'), field(2, field(1, encode({ bucket: 'b' }))), field(3, 'dev')),
  variable('env', encode('dev')),
]);

/** A zip with the one entry `tfplan`. */
function zipOf(entry, statedSize = entry.length) {
  const [name, data] = [Buffer.from('tfplan'), deflateRawSync(entry, { level: 1 })];
  const [local, central, end] = [Buffer.alloc(30), Buffer.alloc(46), Buffer.alloc(22)];
  local.write('PK\x03\x04');
  local.writeUInt16LE(name.length, 26);
  central.write('PK\x01\x02');
  central.writeUInt16LE(8, 10);
  central.writeUInt32LE(data.length, 20);
  central.writeUInt32LE(statedSize, 24);
  central.writeUInt16LE(name.length, 28);
  end.write('PK\x05\x06');
  end.writeUInt16LE(1, 10);
  end.writeUInt32LE(local.length + name.length + data.length, 16);
  return Buffer.concat([local, name, data, central, name, end]);
}

const repeated = (bytes, size = SIZE) => Buffer.alloc(size - (size % bytes.length), Buffer.from(bytes));
function withLength(first, length, content) {
  const head = Buffer.from([first, 0, 0, 0, 0]);
  head.writeUInt32BE(length, 1);
  return Buffer.concat([head, content]);
}

for (const [what, rest, isRead] of [
  ['the changes of a large estate', () => repeated(field(3, 'x'.repeat(1000))), true],
  ['one long string', () => variable('big', withLength(0xdb, SIZE, repeated([0x61]))), true],
  ['one run of bytes', () => variable('big', withLength(0xc6, SIZE, repeated([0]))), true],
  ['empty variables', () => repeated([0x12, 0]), false],
  ['a list of empty maps', () => variable('big', withLength(0xdd, SIZE, repeated([0x80]))), false],
  ['lists that overstate their length', () => variable('big', repeated([0xdc, 0xff, 0xff])), false],
  ['lists within lists', () => variable('big', repeated([0x91])), false],
]) {
  test(`a plan with 30 MiB of ${what} is ${isRead ? 'read' : 'unknown'}, in little memory`, (t) => {
    const path = join(folderWith(t, { plan: zipOf(Buffer.concat([START, rest()])) }), 'plan');
    const read = async ({ readPlanFile }, plan) => (await readPlanFile(plan, false))?.variables.env;
    const { result, megabytes } = inSmallHeap('terraform/files/plan-file.js', read, path);
    assert.equal(result, isRead ? 'dev' : undefined);
    assert.ok(megabytes < 400, `it took ${megabytes} MB`);
  });
}

test('a plan whose entry is too large, or larger than it says, is unknown', async (t) => {
  const entry = Buffer.concat([START, field(3, repeated([0], MIB))]);
  const folder = folderWith(t, { right: zipOf(entry), large: zipOf(entry, 257 * MIB), lying: zipOf(entry, 1000) });
  assert.equal((await readPlanFile(join(folder, 'right'), false)).workspace, 'dev');
  for (const name of ['large', 'lying']) assert.equal(await readPlanFile(join(folder, name), false), undefined);
});

test('a plan with any bytes changed is read, or is unknown', async (t) => {
  const path = join(folderWith(t, {}), 'plan');
  const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(changes, fc.boolean(), async (changed, inZip) => {
    const bytes = inZip ? zipOf(START) : Buffer.from(START);
    for (const [at, byte] of changed) bytes[at % bytes.length] = byte;
    writeFileSync(path, inZip ? bytes : zipOf(bytes));
    const plan = await readPlanFile(path, false);
    assert.ok(plan === undefined || (plan.workspace && plan.backend.type));
  });
  await fc.assert(property, SEEDED);
});

test('fields are picked alike wherever the chunks are cut', async () => {
  const fields = fc.array(fc.tuple(fc.constantFrom(2, 3, 28), fc.uint8Array({ maxLength: 200, size: 'max' })));
  const property = fc.asyncProperty(fields, fc.integer({ min: 1, max: 9 }), async (written, size) => {
    const writer = new PbfWriter();
    for (const [number, bytes] of written) {
      writer.writeVarintField(number, bytes.length ** 5);
      writer.writeDoubleField(number, 1.5);
      writer.writeFloatField(number, 1.5);
      writer.writeBytesField(number, bytes);
    }
    const whole = Buffer.from(writer.finish());
    const chunks = Array.from({ length: whole.length / size + 1 }, (_, index) =>
      whole.subarray(index * size, (index + 1) * size),
    );
    const wanted = written.filter(([number]) => number === 28).map(([, bytes]) => Buffer.from(bytes));
    const numbers = [];
    assert.deepEqual(await pickFields(chunks, [28], (...seen) => numbers.push(seen)), new Map([[28, wanted]]));
    assert.deepEqual(
      numbers,
      written.map(([number, bytes]) => [number, bytes.length ** 5]),
    );
  });
  await fc.assert(property, SEEDED);
});

test('measuring MessagePack lets every form of value through', () => {
  const sized = fc.constantFrom(0, 15, 16, 31, 32, 255, 256, 65_536);
  const value = fc.oneof(
    fc.maxSafeInteger(),
    fc.double({ noNaN: true, min: 0 }),
    fc.constantFrom(null, true, -1, -100, -1000, -100_000, 200, 1000, 100_000, new Date(0), new Date(1), new Date(-1)),
    sized.map((size) => 'x'.repeat(size)),
    sized.map((size) => new Uint8Array(size).fill(0xdd)),
    fc.nat(20).map((size) => Object.fromEntries(Array(size).fill(1).entries())),
  );
  holds(fc.array(value, { maxLength: 20, size: 'max' }), (values) => {
    assert.deepEqual(boundedDecoder()(encode(values)), values);
  });
});
