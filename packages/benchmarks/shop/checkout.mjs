// The application's side of a checkout, which is the same for every library.
export const centsOf = (price) => Math.round(Number(price) * 100);

export const addressOf = ({ city, street, postcode }) => ({ city, street, postcode });

export const totalOf = (lines) =>
  (lines.reduce((sum, { price, quantity }) => sum + centsOf(price) * quantity, 0) / 100).toFixed(2);

/** The rows to insert and the stock to store, for a library without entities. */
export function rowsOfCheckout({ id, number, storeId, placedAt, items }, customer, products) {
  const stocks = products.map(({ id, stock }) => ({ id, stock }));
  const lines = items.map(({ id: lineId, productId, quantity }, position) => {
    const index = products.findIndex((product) => product.id === productId);
    stocks[index].stock -= quantity;
    return { id: lineId, orderId: id, position, productId, quantity, price: products[index].price };
  });
  const order = {
    id,
    number,
    customerId: customer.id,
    storeId,
    status: 'placed',
    total: totalOf(lines),
    address: addressOf(customer),
    placedAt,
  };
  return { order, lines, stocks };
}
