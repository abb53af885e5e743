import { withField } from '../harness/field.mjs';
import { LIBRARIES } from '../harness/libraries.mjs';
import { withRelay } from '../harness/relay.mjs';
import { withShop } from '../harness/shop.mjs';
import { WORKLOADS } from '../harness/workloads.mjs';
import { measureStartUp } from './start-up.mjs';

async function measureEach(field, workloads) {
  const results = {};
  for (const workload of workloads) results[workload] = await field.measure(workload);
  return results;
}

/** Everything that is compared on one database. Each part holds results by workload and library. */
export function compare(driver, { libraries, workloads, parts }, settings) {
  const entrants = libraries.filter((library) => LIBRARIES[library].drivers.includes(driver));
  const requests = workloads.filter((workload) => WORKLOADS[workload].isRequest);
  const streams = parts.includes('direct') && workloads.includes('stream');

  return withShop(driver, streams ? settings.eventCount : 0, async (shop) => {
    const results = { version: await shop.version() };
    const measureAll = (relay) =>
      withField(shop, entrants, settings, async (field) => {
        if (parts.includes('direct')) results.direct = await measureEach(field, workloads);
        if (!relay) return;
        await field.moveBehind(relay);
        results.relayAddedMs = relay.addedMs;
        results.relay = await measureEach(field, requests);
      });
    if (parts.includes('relay') && shop.kind.isServer && requests.length > 0) await withRelay(shop, measureAll);
    else if (parts.includes('direct')) await measureAll();
    if (parts.includes('start-up')) {
      const starters = entrants.filter((library) => !LIBRARIES[library].options?.isPlain);
      results.startUp = await measureStartUp(shop, starters, settings.startUpRounds);
    }
    return results;
  });
}
