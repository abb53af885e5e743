import Sqlite from 'better-sqlite3';
import { rowsOfCheckout } from '../shop/checkout.mjs';
import { CUSTOMERS, EVENTS, LINES, NEW_PRODUCTS, ORDERS, PRODUCTS } from '../shop/tables.mjs';
import {
  FROM_SQLITE,
  insertInto,
  lineReader,
  ordersReader,
  readerOf,
  SELECT_ORDERS,
  selectPage,
  TO_SQLITE,
  writerOf,
} from './by-hand.mjs';
import { oneByOne } from './common.mjs';

const [customerOf, productOf, eventOf] = [CUSTOMERS, PRODUCTS, EVENTS].map((table) => readerOf(table, FROM_SQLITE));
const ordersOf = ordersReader(FROM_SQLITE);
const lineOf = lineReader(FROM_SQLITE);

export function connect({ url }) {
  const db = new Sqlite(url);
  const select = (sql) => db.prepare(sql).raw();
  function inserter(table) {
    const statement = db.prepare(insertInto(table));
    const valuesOf = writerOf(table, TO_SQLITE);
    return (row) => statement.run(...valuesOf(row));
  }

  const customer = select('select * from customers where id = ?');
  const product = select('select * from products where id = ?');
  const twoProducts = select('select * from products where id in (?, ?)');
  const allProducts = select('select * from products');
  const allEvents = select('select * from events');
  const page = select(selectPage('?'));
  const oneOrder = select(`${SELECT_ORDERS} where o.id = ?`);
  const linesOfOrder = select(
    'select l.*, p.* from order_lines l join products p on p.id = l.product_id where l.order_id = ? order by l.position',
  );
  const [insertOrder, insertLine, insertProduct] = [ORDERS, LINES, NEW_PRODUCTS].map(inserter);
  const updateStock = db.prepare('update products set stock = ? where id = ?');

  const find = (id) => customerOf(customer.get(id));
  const setStock = ({ id, stock }) => updateStock.run(stock, id);
  const insert = db.transaction((rows) => rows.forEach(insertProduct));
  const place = db.transaction(({ order, lines, stocks }) => {
    insertOrder(order);
    lines.forEach(insertLine);
    stocks.forEach(setStock);
  });
  return {
    find,
    page: (from) => ordersOf(page.all(from)),
    order(id) {
      const [order] = ordersOf(oneOrder.all(id));
      order.lines = linesOfOrder.all(id).map(lineOf);
      return order;
    },
    checkout: (cart) =>
      place(rowsOfCheckout(cart, find(cart.customerId), twoProducts.all(cart.productIds).map(productOf))),
    load: () => allProducts.all().map(productOf),
    insert,
    addAll: insert,
    flush: db.transaction((stocks) => stocks.forEach(setStock)),
    stream(visit) {
      for (const row of allEvents.iterate()) visit(eventOf(row));
    },
    lookUp: oneByOne((id) => productOf(product.get(id))),
  };
}
