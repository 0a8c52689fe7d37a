apiVersion: v2
name: setcache
description: An operator for sharded in-memory caches that Redis and HTTP clients reach at one address
type: application
version: 0.1.0
appVersion: dev
# Older API servers lack the CEL functions that validate a Cache.
kubeVersion: ">=1.30.0-0"
keywords: [cache, redis, operator]
