package resp

import "github.com/setcache/setcache/cachenode/internal/op"

// commands returns every command on offer.
func commands() []command {
	var (
		oneKey  = keySpan{1, 1, 1}
		twoKeys = keySpan{1, 2, 1}
		allKeys = keySpan{1, -1, 1}
		pairs   = keySpan{1, -1, 2}
	)
	const (
		str, keyspace, connection, tx = "string", "keyspace", "connection", "transaction"
		store                         = write | denyOOM
	)
	return []command{
		{name: "get", arity: 2, keys: oneKey, group: str, traits: readonly | fast, plan: onKey(op.Get, 0, valueReply)},
		{name: "set", arity: -3, keys: oneKey, group: str, traits: store, plan: set},
		{name: "setex", arity: 4, keys: oneKey, group: str, traits: store, plan: setWithLifetime("setex", seconds)},
		{name: "psetex", arity: 4, keys: oneKey, group: str, traits: store, plan: setWithLifetime("psetex", millis)},
		{name: "setnx", arity: 3, keys: oneKey, group: str, traits: store | fast, plan: onValue(op.Set, op.IfAbsent, metReply)},
		{name: "getset", arity: 3, keys: oneKey, group: str, traits: store | fast, plan: onValue(op.Set, op.ReturnOld, valueReply)},
		{name: "getex", arity: -2, keys: oneKey, group: str, traits: write | fast, plan: getEx},
		{name: "getdel", arity: 2, keys: oneKey, group: str, traits: write | fast, plan: onKey(op.Delete, op.ReturnOld, valueReply)},
		{name: "mget", arity: -2, keys: allKeys, group: str, traits: readonly | fast, plan: onKeys(op.Get, valuesReply)},
		{name: "mset", arity: -3, keys: pairs, group: str, traits: store, plan: mset},
		{name: "msetnx", arity: -3, keys: pairs, group: str, traits: store | indivisible, plan: msetNX},
		{name: "append", arity: 3, keys: oneKey, group: str, traits: store | fast, plan: onValue(op.Append, 0, numberReply)},
		{name: "strlen", arity: 2, keys: oneKey, group: str, traits: readonly | fast, plan: onKey(op.Peek, 0, lengthReply)},
		{name: "getrange", arity: 4, keys: oneKey, group: str, traits: readonly, plan: getRange},
		{name: "setrange", arity: 4, keys: oneKey, group: str, traits: store, plan: setRange},
		{name: "incr", arity: 2, keys: oneKey, group: str, traits: store | fast, plan: increment(+1)},
		{name: "incrby", arity: 3, keys: oneKey, group: str, traits: store | fast, plan: increment(+1)},
		{name: "incrbyfloat", arity: 3, keys: oneKey, group: str, traits: store | fast, plan: onValue(op.IncrFloat, 0, bytesReply)},
		{name: "decr", arity: 2, keys: oneKey, group: str, traits: store | fast, plan: increment(-1)},
		{name: "decrby", arity: 3, keys: oneKey, group: str, traits: store | fast, plan: increment(-1)},

		{name: "del", arity: -2, keys: allKeys, group: keyspace, traits: write, plan: onKeys(op.Delete, foundReply)},
		{name: "unlink", arity: -2, keys: allKeys, group: keyspace, traits: write | fast, plan: onKeys(op.Delete, foundReply)},
		{name: "exists", arity: -2, keys: allKeys, group: keyspace, traits: readonly | fast, plan: onKeys(op.Peek, foundReply)},
		{name: "touch", arity: -2, keys: allKeys, group: keyspace, traits: readonly | fast, plan: onKeys(op.Touch, foundReply)},
		{name: "type", arity: 2, keys: oneKey, group: keyspace, traits: readonly | fast, plan: onKey(op.Peek, 0, typeReply)},
		{name: "rename", arity: 3, keys: twoKeys, group: keyspace, traits: write, plan: rename(0, renamedReply)},
		{name: "renamenx", arity: 3, keys: twoKeys, group: keyspace, traits: write | fast, plan: rename(op.IfAbsent, renamedIfAbsentReply)},
		{name: "expire", arity: -3, keys: oneKey, group: keyspace, traits: write | fast, plan: expire("expire", seconds)},
		{name: "pexpire", arity: -3, keys: oneKey, group: keyspace, traits: write | fast, plan: expire("pexpire", millis)},
		{name: "expireat", arity: -3, keys: oneKey, group: keyspace, traits: write | fast, plan: expire("expireat", unixSeconds)},
		{name: "pexpireat", arity: -3, keys: oneKey, group: keyspace, traits: write | fast, plan: expire("pexpireat", unixMillis)},
		{name: "persist", arity: 2, keys: oneKey, group: keyspace, traits: write | fast, plan: persist},
		{name: "ttl", arity: 2, keys: oneKey, group: keyspace, traits: readonly | fast, plan: deadline(seconds)},
		{name: "pttl", arity: 2, keys: oneKey, group: keyspace, traits: readonly | fast, plan: deadline(millis)},
		{name: "expiretime", arity: 2, keys: oneKey, group: keyspace, traits: readonly | fast, plan: deadline(unixSeconds)},
		{name: "pexpiretime", arity: 2, keys: oneKey, group: keyspace, traits: readonly | fast, plan: deadline(unixMillis)},
		{name: "scan", arity: -2, group: keyspace, traits: readonly | spanning, run: scan},
		{name: "keys", arity: 2, group: keyspace, traits: readonly | spanning, run: listKeys},
		{name: "randomkey", arity: 1, group: keyspace, traits: readonly | spanning, run: randomKey},
		{name: "dbsize", arity: 1, group: keyspace, traits: readonly | fast | spanning, run: dbSize},
		{name: "flushdb", arity: -1, group: keyspace, traits: write | spanning, run: flushDB},
		{name: "flushall", arity: -1, group: keyspace, traits: write | spanning, run: flushAll},

		{name: "hello", arity: -1, group: connection, traits: noAuth | fast, run: hello},
		{name: "auth", arity: -2, group: connection, traits: noAuth | fast, run: authenticate},
		{name: "ping", arity: -1, group: connection, traits: fast | echoes, run: ping},
		{name: "echo", arity: 2, group: connection, traits: fast | echoes, run: echo},
		{name: "quit", arity: -1, group: connection, traits: noAuth | fast | unqueued, run: quit},
		{name: "reset", arity: 1, group: connection, traits: noAuth | fast | unqueued, run: reset},
		{name: "select", arity: 2, group: connection, traits: fast, plan: selectDB},
		{name: "client", arity: -2, subcommands: []command{
			{name: "client|id", arity: 2, group: connection, run: clientID},
			{name: "client|setname", arity: 3, group: connection, run: clientSetName},
			{name: "client|getname", arity: 2, group: connection, run: clientGetName},
			{name: "client|setinfo", arity: 4, group: connection, run: clientSetInfo},
			{name: "client|info", arity: 2, group: connection, run: clientInfo},
			{name: "client|list", arity: -2, group: connection, run: clientList},
			{name: "client|tracking", arity: -3, group: connection, run: clientTracking},
		}},

		{name: "multi", arity: 1, group: tx, traits: fast | unqueued, run: multi},
		{name: "exec", arity: 1, group: tx, traits: unqueued, run: exec},
		{name: "discard", arity: 1, group: tx, traits: fast | unqueued, run: discard},
		{name: "watch", arity: -2, keys: allKeys, group: tx, traits: fast | unqueued, run: watch},
		{name: "unwatch", arity: 1, group: tx, traits: fast, run: unwatch},

		{name: "info", arity: -1, run: info},
		{name: "time", arity: 1, traits: fast, run: currentTime},
		{name: "command", arity: -1, group: connection, run: commandInfo, subcommands: []command{
			{name: "command|count", arity: 2, group: connection, run: commandCount},
			{name: "command|info", arity: -2, group: connection, run: commandInfo},
			{name: "command|getkeys", arity: -4, group: connection, run: commandGetKeys},
		}},
		{name: "config", arity: -2, subcommands: []command{
			{name: "config|get", arity: -3, run: configGet},
			{name: "config|set", arity: -4, run: configSet},
		}},
		{name: "memory", arity: -2, subcommands: []command{
			{name: "memory|usage", arity: -3, keys: keySpan{2, 2, 1}, traits: readonly, plan: memoryUsage},
		}},

		{name: "cluster", arity: -2, subcommands: []command{
			{name: "cluster|slots", arity: 2, run: onClusterPort(clusterSlots)},
			{name: "cluster|shards", arity: 2, run: onClusterPort(clusterShards)},
			{name: "cluster|nodes", arity: 2, run: onClusterPort(clusterNodes)},
			{name: "cluster|info", arity: 2, run: onClusterPort(clusterInfo)},
			{name: "cluster|myid", arity: 2, run: onClusterPort(clusterMyID)},
			{name: "cluster|keyslot", arity: 3, run: onClusterPort(clusterKeySlot)},
		}},
		{name: "readonly", arity: 1, group: connection, traits: fast, run: onClusterPort(acknowledge)},
		{name: "readwrite", arity: 1, group: connection, traits: fast, run: onClusterPort(acknowledge)},
		{name: "asking", arity: 1, group: connection, traits: fast, run: onClusterPort(acknowledge)},

		{name: "cache.del", arity: -3, group: keyspace, traits: write | spanning, run: cacheDel},
		{name: "cache.info", arity: 2, keys: oneKey, group: keyspace, traits: readonly | fast, plan: onKey(op.Peek, 0, metadataReply)},
	}
}
