"""Drives redis-py on both ports."""

import os

import redis
from redis.cluster import RedisCluster

KEYS = [f"key:{i}" for i in range(50)]


def exercise(cache):
    assert cache.set("greeting", "hello", ex=600)
    assert cache.get("greeting") == b"hello"
    assert 0 < cache.ttl("greeting") <= 600
    assert cache.incrby("visits", 5) == 5

    batch = cache.pipeline()
    for key in KEYS:
        batch.set(key, key).get(key)
    assert batch.execute()[1::2] == [key.encode() for key in KEYS]
    assert sorted(key.decode() for key in cache.scan_iter("key:*")) == sorted(KEYS)
    assert cache.delete(*KEYS) == len(KEYS)

    cache.flushdb()
    assert cache.get("greeting") is None


def double(transaction):
    value = int(transaction.get("n"))
    transaction.multi()
    transaction.set("n", 2 * value)


cache = redis.Redis.from_url(os.environ["REDIS_URL"])
cache.set("n", 21)
cache.transaction(double, "n")
assert cache.get("n") == b"42"
assert cache.info()["redis_mode"] == "standalone"
assert cache.client_info()["db"] == 0 and cache.client_list()
exercise(cache)

exercise(RedisCluster.from_url(os.environ["REDIS_CLUSTER_URL"]))
