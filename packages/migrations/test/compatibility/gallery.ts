import { count, entity, from, now, table, type TableOf } from 'sluice-orm';

// These tables and rows are those of the recordings in release-0.1, beside the specimens. They may never change.

enum Floor {
  Ground,
  First,
}

/** The variants of types that the specimens lack, and each kind of key, default, index and check. */
export const Rooms = table(
  'room',
  entity('Room'),
  (t) => ({
    id: t.long().primaryKey().generated(),
    code: t.uuid().generated().unique(),
    name: t.varchar('room name', { length: 40 }).default("it's ?").index(),
    floor: t.enum(Floor),
    mood: t.enum(['calm', 'loud'], { typeName: 'mood' }),
    seats: t.int().default(12),
    legs: t.int().computed(() => Rooms.seats.times(4)),
    area: t.decimal(),
    visitors: t.long().asNumber(),
    badge: t.bytes({ length: 4 }),
    isOpen: t.boolean().default(true),
    openedAt: t.timestamp({ storedAs: 'epochMillis' }),
    addedAt: t.timestamp().default(now()),
    notes: t.text(),
  }),
  {
    indexes: (r) => [{ on: [r.floor, r.seats], unique: true }],
    checks: (r) => ({ room_seats: r.seats.between(1, 500) }),
  },
);

export const ROOM = {
  code: '00000000-0000-4000-8000-00000000000a',
  name: 'hall',
  floor: Floor.First,
  mood: 'loud',
  seats: 30,
  area: '1234.5678',
  visitors: Number.MAX_SAFE_INTEGER,
  badge: new Uint8Array([0, 39, 92, 255]),
  isOpen: false,
  openedAt: new Date('1969-12-31T23:59:59.999Z'),
  addedAt: new Date('2026-01-31T12:00:00Z'),
  notes: 'a \\ and a "quote"',
};

/** The second migration creates this table and the view. The table's name makes the names of its keys end in a hash. */
export const Placements = table('placement_of_a_specimen_in_one_of_the_rooms_of_the_gallery', (t) => ({
  roomId: t
    .long()
    .primaryKey()
    .references(() => Rooms, { onDelete: 'cascade' }),
  shelf: t.short().primaryKey(),
  label: t.varchar().unique(),
}));

export const PLACEMENT = { roomId: 1n, shelf: 3, label: 'top' };

export const RoomSizes = table('room_size', (t) => ({ roomId: t.long(), shelves: t.long().asNumber() }), {
  view: () => from(Placements).groupBy(Placements.roomId).select({ roomId: Placements.roomId, shelves: count() }),
});

/** The types that only PostgreSQL has. */
export const Collections = table('collection', entity('Collection'), (t) => ({
  id: t.int().primaryKey().generated(),
  hstore: t.hstore(),
  booleans: t.array(t.boolean()),
  shorts: t.array(t.short()),
  ints: t.array(t.int().nullable()),
  grid: t.array(t.array(t.int())),
  years: t.array(t.year()),
  longs: t.array(t.long()),
  floats: t.array(t.float()),
  doubles: t.array(t.double()),
  decimals: t.array(t.decimal({ precision: 6, scale: 2 })),
  varchars: t.array(t.varchar({ length: 10 })),
  texts: t.array(t.text()),
  uuids: t.array(t.uuid()),
  moods: t.array(t.enum(['calm', 'loud'], { typeName: 'mood' })),
  blobs: t.array(t.blob()),
  timestamps: t.array(t.timestamp()),
  datetimes: t.array(t.datetime()),
  dates: t.array(t.date()),
  times: t.array(t.time()),
  yearMonths: t.array(t.yearMonth()),
  monthDays: t.array(t.monthDay()),
  jsons: t.array(t.json()),
  none: t.array(t.int()),
}));

export const COLLECTION = {
  hstore: { 'a "key"': 'a=>b, \\', empty: '', nothing: null },
  booleans: [true, false],
  shorts: [-32768],
  ints: [1, null, -2147483648],
  grid: [
    [1, 2],
    [3, 4],
  ],
  years: [2026],
  longs: [1000000000000000001n],
  floats: [0.1],
  doubles: [Math.PI],
  decimals: ['-12.50'],
  varchars: ['🌊'],
  texts: ['NULL', '', '{a,"b"}', '\\'],
  uuids: ['123e4567-e89b-12d3-a456-426614174000'],
  moods: ['loud', 'calm'],
  blobs: [new Uint8Array([0, 255])],
  timestamps: [new Date('2026-01-31T23:59:00.120Z')],
  datetimes: ['2026-01-31T23:59:00.000001'],
  dates: ['2024-02-29'],
  times: ['23:59:00.5'],
  yearMonths: ['2026-01'],
  monthDays: ['--02-29'],
  jsons: [{ list: [1] }, 'text'],
  none: [],
};

export const galleryTables = (dialect: string): TableOf[] => [
  Rooms,
  Placements,
  RoomSizes,
  ...(dialect === 'postgres' ? [Collections] : []),
];
