// Drives ioredis on both ports.
const assert = require("node:assert/strict");
const Redis = require("ioredis");

const keys = Array.from({ length: 50 }, (_, i) => `key:${i}`);

async function exercise(cache) {
  cache.on("error", assert.ifError);
  assert.equal(await cache.set("greeting", "hello", "EX", 600), "OK");
  assert.equal(await cache.get("greeting"), "hello");
  assert.ok((await cache.ttl("greeting")) > 0);
  assert.deepEqual(await cache.multi().incrby("{v}a", 5).decr("{v}a").exec(), [[null, 5], [null, 4]]);

  await Promise.all(keys.map((key) => cache.set(key, key)));
  assert.deepEqual(await Promise.all(keys.map((key) => cache.get(key))), keys);

  const nodes = cache.isCluster ? cache.nodes("master") : [cache];
  const scanned = await Promise.all(nodes.map((node) => node.scanStream({ match: "key:*" }).toArray()));
  assert.deepEqual(scanned.flat(2).sort(), [...keys].sort());

  await Promise.all(nodes.map((node) => node.flushdb()));
  assert.equal(await cache.get("greeting"), null);
  await cache.quit();
}

async function main() {
  await exercise(new Redis(process.env.REDIS_URL));

  const { hostname, port, password } = new URL(process.env.REDIS_CLUSTER_URL);
  await exercise(new Redis.Cluster([{ host: hostname, port }], { redisOptions: { password } }));
}

main();
