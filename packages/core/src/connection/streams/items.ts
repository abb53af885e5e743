import { aborted } from '../abort';
import type { Reader } from './reader';

type Batches<T> = AsyncGenerator<readonly T[], void>;

const NO_ITEMS: readonly never[] = [];

/** Hands out the items of each batch in turn. It acts as an async generator would, at a fraction of its cost per item. */
export class Items<T> implements AsyncGenerator<T, void> {
  declare readonly [Symbol.asyncDispose]: () => PromiseLike<void>;
  #items: readonly T[] = NO_ITEMS;
  #position = 0;
  /** The last of the calls that are still under way. A later one waits for it. */
  #lastCall: Promise<unknown> | undefined;
  #isOpen = false;
  readonly #batches: Batches<T>;
  readonly #reader: Reader;

  constructor(batches: Batches<T>, reader: Reader) {
    this.#batches = batches;
    this.#reader = reader;
  }

  next(): Promise<IteratorResult<T, void>> {
    const reader = this.#reader;
    if (this.#lastCall || this.#position >= this.#items.length || reader.isStopped) return this.#nextInTurn();
    reader.moves += 2;
    return Promise.resolve({ value: this.#items[this.#position++]!, done: false });
  }

  return(value: void | PromiseLike<void>): Promise<IteratorResult<T, void>> {
    return this.#inTurn(() => this.#end(this.#batches.return(value)));
  }

  throw(error: unknown): Promise<IteratorResult<T, void>> {
    return this.#inTurn(() => this.#end(this.#batches.throw(error)));
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #nextInTurn(): Promise<IteratorResult<T, void>> {
    return this.#inTurn(() => this.#advance());
  }

  async #advance(): Promise<IteratorResult<T, void>> {
    const reader = this.#reader;
    if (this.#isOpen) {
      reader.moves++;
      if (reader.wasDismissed) return this.#end(this.#batches.throw(reader.dismissal()));
    }
    this.#isOpen = false;
    while (this.#position >= this.#items.length) {
      this.#hold(NO_ITEMS);
      const batch = await this.#batches.next();
      if (batch.done) return batch;
      this.#hold(batch.value);
    }
    if (reader.signal?.aborted) return this.#end(this.#batches.throw(aborted(reader.signal)));
    this.#isOpen = true;
    reader.moves++;
    return { value: this.#items[this.#position++]!, done: false };
  }

  #hold(items: readonly T[]): void {
    this.#items = items;
    this.#position = 0;
  }

  /** The batches yield nothing more once they are told to end. */
  #end(ending: Promise<IteratorResult<readonly T[], void>>): Promise<IteratorReturnResult<void>> {
    this.#isOpen = false;
    this.#hold(NO_ITEMS);
    return ending as Promise<IteratorReturnResult<void>>;
  }

  #inTurn<R>(call: () => Promise<R>): Promise<R> {
    const result = (this.#lastCall ? this.#lastCall.then(call, call) : call()).finally(() => {
      if (this.#lastCall === result) this.#lastCall = undefined;
    });
    this.#lastCall = result;
    return result;
  }
}

// What the runtime gives every async iterator, such as `Symbol.asyncDispose`.
const asyncGeneratorPrototype = Object.getPrototypeOf(async function* () {}.prototype) as object;
Object.setPrototypeOf(Items.prototype, asyncGeneratorPrototype);
