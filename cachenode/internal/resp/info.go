package resp

import (
	"bytes"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/op"
	"github.com/setcache/setcache/cachenode/internal/resp/glob"
)

// infoSections are about the node that answers, but for Keyspace, which covers what DBSIZE does.
var infoSections = []struct {
	title  string
	fields func(*conn, *admin.NodeStatus) []field
}{
	{"Server", serverInfo},
	{"Clients", clientsInfo},
	{"Memory", memoryInfo},
	{"Persistence", fixedInfo(number("loading", 0), number("aof_enabled", 0))},
	{"Stats", statsInfo},
	{"Replication", fixedInfo(text("role", "master"), number("connected_slaves", 0))},
	{"Cluster", clusterEnabledInfo},
	{"Keyspace", keyspaceInfo},
}

func info(c *conn, args [][]byte) error {
	asked := func(name string) bool {
		return slices.ContainsFunc(args, func(arg []byte) bool { return is(arg, name) })
	}
	all := len(args) == 0 || asked("default") || asked("all") || asked("everything")
	status := c.server.opts.Status()
	var sections []string
	for _, section := range infoSections {
		if all || asked(strings.ToLower(section.title)) {
			sections = append(sections, "# "+section.title+"\r\n"+lines(section.fields(c, status)...))
		}
	}
	c.out.Text(strings.Join(sections, "\r\n"))
	return nil
}

func fixedInfo(fields ...field) func(*conn, *admin.NodeStatus) []field {
	return func(*conn, *admin.NodeStatus) []field { return fields }
}

func serverInfo(c *conn, status *admin.NodeStatus) []field {
	uptime := time.Since(c.server.started)
	return []field{
		text("redis_version", redisVersion),
		text("redis_mode", c.server.mode()),
		text("server_name", "setcache"),
		text("setcache_version", status.Version),
		number("setcache_node", status.Node),
		text("os", runtime.GOOS+" "+runtime.GOARCH),
		number("arch_bits", strconv.IntSize),
		number("process_id", os.Getpid()),
		number("tcp_port", c.port()),
		number("uptime_in_seconds", uptime/time.Second),
		number("uptime_in_days", uptime/(24*time.Hour)),
	}
}

func clientsInfo(c *conn, _ *admin.NodeStatus) []field {
	open, limit := c.server.opts.Budget.Clients()
	return []field{number("connected_clients", open), number("maxclients", limit), number("blocked_clients", 0)}
}

func memoryInfo(_ *conn, status *admin.NodeStatus) []field {
	human := func(n int64) string { return fmt.Sprintf("%.2fM", float64(n)/(1<<20)) }
	return []field{
		number("used_memory", status.Store.Bytes),
		text("used_memory_human", human(status.Store.Bytes)),
		number("maxmemory", status.Settings.MaxBytes),
		text("maxmemory_human", human(status.Settings.MaxBytes)),
		text("maxmemory_policy", evictionPolicy(status)),
	}
}

// evictionPolicy names the policy in Redis's manner. Under every one, any key may be evicted.
func evictionPolicy(status *admin.NodeStatus) string {
	return "allkeys-" + strings.ToLower(status.Settings.Policy)
}

func statsInfo(c *conn, status *admin.NodeStatus) []field {
	var expired, evicted uint64
	for cause, n := range status.Store.Evictions {
		if cause == "expired" {
			expired += n
		} else {
			evicted += n
		}
	}
	return []field{
		number("total_connections_received", c.server.accepted.Load()),
		number("total_commands_processed", c.server.processed.Load()),
		number("rejected_connections", c.server.rejected.Load()),
		number("expired_keys", expired),
		number("evicted_keys", evicted),
		number("keyspace_hits", status.Store.Hits),
		number("keyspace_misses", status.Store.Misses),
	}
}

func clusterEnabledInfo(c *conn, _ *admin.NodeStatus) []field {
	if c.server.opts.Cluster {
		return []field{number("cluster_enabled", 1)}
	}
	return []field{number("cluster_enabled", 0)}
}

func keyspaceInfo(c *conn, _ *admin.NodeStatus) (fields []field) {
	for db, count := range c.server.opts.Cache.Count(c.server.ctx) {
		if count.Entries > 0 {
			fields = append(fields, text(fmt.Sprint("db", db), fmt.Sprintf("keys=%d,expires=%d,avg_ttl=0", count.Entries, count.Expiring)))
		}
	}
	return fields
}

// configGet knows the parameters that clients and tools ask for, as far as they have a meaning here.
func configGet(c *conn, patterns [][]byte) error {
	status := c.server.opts.Status()
	_, maxClients := c.server.opts.Budget.Clients()
	databases := op.Databases
	if c.server.opts.Cluster {
		databases = 1
	}
	parameters := []field{
		text("appendonly", "no"),
		number("databases", databases),
		number("maxclients", maxClients),
		number("maxmemory", status.Settings.MaxBytes),
		text("maxmemory-policy", evictionPolicy(status)),
		text("notify-keyspace-events", ""),
		number("port", c.port()),
		number("proto-max-bulk-len", c.server.opts.Cache.MaxValue()),
		text("save", ""),
		number("timeout", 0),
	}
	parameters = slices.DeleteFunc(parameters, func(f field) bool {
		return !slices.ContainsFunc(patterns, func(p []byte) bool { return glob.Match(bytes.ToLower(p), []byte(f.name)) })
	})
	for i := range parameters {
		parameters[i].isNumber = false
	}
	writeMap(&c.out, parameters...)
	return nil
}

func configSet(*conn, [][]byte) error {
	return errorf("CONFIG SET is not offered: settings come from the Cache resource, and apply live; use kubectl edit setcache NAME")
}
