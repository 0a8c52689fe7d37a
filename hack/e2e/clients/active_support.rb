# Drives the cache of Rails.
require "active_support"
require "active_support/core_ext"

def check(got, want)
  raise "got #{got.inspect}, want #{want.inspect}" unless want === got
end

# The store would hide errors as misses.
strict = ->(exception:, **) { raise RuntimeError, exception.message }

[nil, "app"].each do |namespace|
  cache = ActiveSupport::Cache.lookup_store(:redis_cache_store, url: ENV.fetch("REDIS_URL"), namespace: namespace, error_handler: strict)

  cache.write("user", { name: "Ada" }, expires_in: 10.minutes)
  check cache.fetch("user") { "a miss" }, { name: "Ada" }
  check cache.redis.ttl([namespace, "user"].compact.join(":")), 1..600
  check cache.write("user", "other", unless_exist: true), false

  entries = (1..50).to_h { |i| ["key:#{i}", i] }
  cache.write_multi(entries)
  check cache.read_multi(*entries.keys), entries
  check cache.delete_multi(%w[key:1 key:2 key:3]), 3
  cache.delete_matched("key:*")
  check cache.read_multi(*entries.keys), {}

  check cache.increment("visits", 5, expires_in: 10.minutes), 5
  check cache.decrement("visits"), 4

  cache.clear
  check cache.redis.dbsize, 0
end
