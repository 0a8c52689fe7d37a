// Drives node-redis on both ports.
const assert = require("node:assert/strict");
const { createClient, createCluster } = require("redis");

const keys = Array.from({ length: 50 }, (_, i) => `key:${i}`);

async function exercise(cache) {
  await cache.on("error", assert.ifError).connect();
  assert.equal(await cache.set("greeting", "hello", { expiration: { type: "EX", value: 600 } }), "OK");
  assert.equal(await cache.get("greeting"), "hello");
  assert.ok((await cache.ttl("greeting")) > 0);
  assert.deepEqual(await cache.multi().incrBy("{v}a", 5).decr("{v}a").exec(), [5, 4]);

  await Promise.all(keys.map((key) => cache.set(key, key)));
  assert.deepEqual(await Promise.all(keys.map((key) => cache.get(key))), keys);

  const nodes = cache.masters ? await Promise.all(cache.masters.map((node) => cache.nodeClient(node))) : [cache];
  const scanned = [];
  for (const node of nodes) {
    for await (const page of node.scanIterator({ MATCH: "key:*" })) scanned.push(...page);
    await node.flushDb();
  }
  assert.deepEqual(scanned.sort(), [...keys].sort());
  assert.equal(await cache.get("greeting"), null);
  await cache.close();
}

async function main() {
  await exercise(createClient({ url: process.env.REDIS_URL }));

  const url = process.env.REDIS_CLUSTER_URL;
  await exercise(createCluster({ rootNodes: [{ url }], defaults: { password: new URL(url).password } }));
}

main();
