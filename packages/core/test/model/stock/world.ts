import type { Database } from 'sluice-orm';
import { expectSame, expectThat } from '../support/checks';
import { type Kind, peek } from '../support/kinds';
import { OneTask } from '../support/one-task';
import type { Trace } from '../support/trace';
import { type Lifecycle, schemaOf } from './schema';

/** What the program has made of one key, whether or not that is flushed yet. */
export interface Item {
  id: number;
  exists: boolean;
  quantity: number;
  labels: number[];
  pin: number;
  /** The time of `checkedAt`, in seconds. */
  seconds: number;
  isDeleted: boolean;
  /** How often `beforeDelete` has run. */
  deletions: number;
  /** The unit's object, if the program holds it. */
  entity?: any;
  /** An object that was given to `upsert` or `update`, and has to stay in step. */
  twin?: any;
  /** The array and the date of `entity`, if the program has kept them in variables of its own. */
  kept?: { labels: number[]; checkedAt: Date };
  /** An object that `clear` has made the unit forget. */
  forgotten?: any;
  /** An `add` or `delete` may still be pending. Undoing it now would have a result that depends on that. */
  isUnsettled?: boolean;
  /** The version after the last commit, or undefined once the row has been purged since. */
  committedVersion?: number;
  isTouched?: boolean;
  /** The writes since the last commit that count the version up but run no hooks. */
  writesWithoutHooks: number;
}

const KEYS = [1, 2, 3, 4];
const STORED_KEYS = [1, 2, 3];

export const dateAt = (seconds: number) => new Date(seconds * 1000);

export function blankItem(id: number, quantity: number) {
  return {
    id,
    exists: true,
    quantity,
    labels: [],
    pin: 0,
    seconds: 0,
    isDeleted: false,
    deletions: 0,
    kept: undefined,
  };
}

export function propertiesOf({ id, quantity, labels, pin, seconds, deletions }: Omit<Item, 'writesWithoutHooks'>) {
  return {
    id,
    quantity,
    labels: [...labels],
    checkedAt: dateAt(seconds),
    secret: { pin },
    supplierCode: 'hush',
    deletions,
  };
}

export class Stock extends OneTask<{ items: Item[]; receipts: { itemId: number }[] }> {
  readonly schema: ReturnType<typeof schemaOf>;
  readonly items;
  /** Whether a savepoint of the present unit has called `clear`. */
  wasCleared = false;

  constructor(
    db: Database,
    trace: Trace,
    readonly kind: Kind,
    readonly lifecycle: Lifecycle,
  ) {
    super(db, trace);
    this.schema = schemaOf(kind, lifecycle);
    this.items = db.sequenceOf(this.schema.Items).sortedBy((item) => item.id);
  }

  get existing(): Item[] {
    return this.state.items.filter((item) => item.exists);
  }

  get held(): Item[] {
    return this.existing.filter((item) => item.entity);
  }

  settle(): void {
    for (const item of this.state.items) item.isUnsettled = false;
  }

  forget(item: Item): void {
    item.entity = undefined;
    item.twin = undefined;
    item.kept = undefined;
  }

  noteCleared(): void {
    if (this.depth > 1) this.wasCleared = true;
    this.settle();
    for (const item of this.held) {
      item.forgotten = item.entity;
      this.forget(item);
    }
  }

  /** Takes an entity that Sluice gave as the unit's object for the item. */
  receive(item: Item, entity: any): void {
    expectThat(entity != null, `item ${item.id} is found`);
    expectThat(entity === (item.entity ?? entity), `the unit has one object for item ${item.id}`);
    expectThat(entity !== item.forgotten, `the unit has forgotten item ${item.id}`);
    item.entity = entity;
  }

  async find(item: Item): Promise<void> {
    this.receive(item, await this.items.withDeleted().findById(item.id));
  }

  expectValues(what: string, object: any, item: Item): void {
    const { quantity, labels, secret, checkedAt } = peek(this.kind, object);
    const expected = [item.quantity, item.labels, item.pin, dateAt(item.seconds)];
    expectSame(`${what} ${item.id}`, [quantity, labels, secret.pin, checkedAt], expected);
  }

  async checkReceipts(): Promise<void> {
    const keys = await this.db.sequenceOf(this.schema.Receipts).mapColumns(({ itemId }) => itemId);
    expectSame('the receipts', keys.sort(), this.state.receipts.map(({ itemId }) => itemId).sort());
  }

  protected async reset(): Promise<void> {
    const items = KEYS.map((id) => {
      const exists = STORED_KEYS.includes(id);
      return { ...blankItem(id, 0), exists, committedVersion: exists ? 1 : 0, writesWithoutHooks: 0 };
    });
    this.state = { items, receipts: [] };
    this.schema.committedKeys.length = 0;
    await this.db.delete(this.schema.Items, (item) => item.id.gt(0), { purge: true });
    await this.db.deleteAll(this.schema.Receipts);
    await this.db.batchInsert(this.schema.Items, this.existing.map(propertiesOf));
  }

  protected beginUnit(attaches: boolean): void {
    this.wasCleared = false;
    for (const item of this.held) {
      item.twin = undefined;
      item.kept = undefined;
      if (attaches && !item.isDeleted) this.uow.attach(item.entity);
      else this.forget(item);
    }
  }

  protected endTransaction(): void {
    this.settle();
  }

  /** A rollback restores the entities that `clear` let go of. The manual leaves open whether queries give them again. */
  protected override afterRollback(): void {
    if (this.depth === 1 || !this.wasCleared) return;
    this.checkEntities();
    for (const item of this.held) this.forget(item);
  }

  protected checkEntities(): void {
    for (const item of this.held) this.expectValues('the entity of item', item.entity, item);
  }

  protected async checkRows(): Promise<void> {
    const rows = await this.items.withDeleted().toList();
    expectSame(
      'the rows',
      rows.map((row) => [row.id, row.deletedAt !== null, row.deletions]),
      this.existing.map((item) => [item.id, item.isDeleted, item.deletions]),
    );
    for (const [at, item] of this.existing.entries()) this.expectValues('the row of item', rows[at], item);
    if (this.lifecycle === 'hooked') await this.checkReceipts();
    const committedKeys = this.schema.committedKeys.splice(0);
    for (const item of this.state.items) {
      const version = rows.find((row) => row.id === item.id)?.version ?? 0;
      if (item.committedVersion !== undefined) this.checkWrites(item, version - item.committedVersion, committedKeys);
      Object.assign(item, { committedVersion: version, isTouched: false, writesWithoutHooks: 0 });
    }
  }

  /** The version tells how often a row was written, whenever the flushes were. */
  private checkWrites(item: Item, writes: number, committedKeys: number[]): void {
    if (!item.isTouched) expectSame(`the writes of the untouched item ${item.id}`, writes, 0);
    if (this.lifecycle !== 'hooked') return;
    const calls = committedKeys.filter((id) => id === item.id).length;
    expectSame(`the calls of afterCommit for item ${item.id}`, calls, writes - item.writesWithoutHooks);
  }
}
