import { deepStrictEqual } from 'node:assert/strict';
import { startChild } from '../harness/child.mjs';
import { digestOfRows } from '../harness/digests.mjs';
import { sendLoad } from '../harness/http-load.mjs';
import { interleave } from '../harness/rounds.mjs';
import { withShop } from '../harness/shop.mjs';
import { summarizeEach } from '../harness/statistics.mjs';
import { PRODUCTS } from '../shop/tables.mjs';

const STACKS = ['raw', 'sluice', 'mikro-orm'];

const ROUTES = {
  'GET one product': (id) => `GET /products/${id}`,
  'PUT its stock': (id, stock) => `PUT /products/${id}/stock/${stock}`,
};

/** Requests per second by route and library, at 50 connections. */
export function measureExpress({ requestsMs, extraRounds }) {
  return withShop('pg', 0, async (shop) => {
    const servers = STACKS.map(() => startChild(new URL('express-server.mjs', import.meta.url)));
    let stock = 0;

    async function sample(port, route, durationMs) {
      const keys = [];
      stock++;
      function nextRequest() {
        const { id } = shop.products[(keys.length * 7919) % shop.products.length];
        keys.push(id);
        return route(id, stock);
      }
      const { bodies, perSecond } = await sendLoad(port, { connections: 50, durationMs }, nextRequest);
      const stored = new Map((await shop.read(PRODUCTS)).map((product) => [product.id, JSON.stringify(product)]));
      const digestOf = (texts) => digestOfRows(PRODUCTS, JSON.parse(`[${texts}]`));
      deepStrictEqual(digestOf(bodies), digestOf(keys.map((id) => stored.get(id))));
      await shop.tidy(PRODUCTS);
      return perSecond;
    }

    try {
      const ports = await Promise.all(STACKS.map((library, i) => servers[i].call('listen', library, shop.target)));
      const results = {};
      for (const [name, route] of Object.entries(ROUTES)) {
        for (const port of ports) await sample(port, route, 8 * requestsMs);
        const one = (library) => sample(ports[STACKS.indexOf(library)], route, requestsMs);
        results[name] = summarizeEach(await interleave(STACKS, one, extraRounds));
      }
      return results;
    } finally {
      await Promise.all(servers.map((server) => server.stop()));
    }
  });
}
