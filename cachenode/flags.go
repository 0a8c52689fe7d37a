package cachenode

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"net"
	"strconv"
	"time"

	"github.com/setcache/setcache/api/admin"
)

const usage = `cachenode runs a cache that Redis and HTTP clients can use.

On its own it listens on loopback and asks for no password. In a Cache's pod, where the
operator passes --cache, it listens on all addresses. An empty address turns a listener off.

`

type flags struct {
	config, passwordFile string
	cache, credentials   string
	grace                time.Duration

	respAddr, clusterAddr, httpAddr, metricsAddr, adminAddr string

	logLevel       slog.Level
	check, version bool
}

func parseFlags(args []string, help io.Writer) (*flags, error) {
	var f flags
	set := flag.NewFlagSet("cachenode", flag.ContinueOnError)
	set.StringVar(&f.config, "config", "", "take the settings from the Cache manifest in this `file`, and follow its changes")
	set.BoolVar(&f.check, "check", false, "print the settings that --config gives, and exit")
	set.StringVar(&f.passwordFile, "password-file", "", "ask clients for the password in this `file`")
	set.StringVar(&f.cache, "cache", "", "run as a pod of the Cache with this `name`")
	set.StringVar(&f.credentials, "credentials", "", "take passwords and certificates from this `file`, as the operator writes it")
	set.DurationVar(&f.grace, "grace", 30*time.Second, "the pod's termination grace period")
	set.TextVar(&f.logLevel, "log-level", slog.LevelInfo, "the lowest `level` to log: debug, info, warn or error")
	set.BoolVar(&f.version, "version", false, "print the version, and exit")

	addresses := map[string]struct {
		value  *string
		port   int
		serves string
	}{
		"resp-addr":    {&f.respAddr, admin.RESPPort, "the Redis protocol"},
		"cluster-addr": {&f.clusterAddr, admin.ClusterPort, "the Redis Cluster protocol"},
		"http-addr":    {&f.httpAddr, admin.HTTPPort, "the HTTP API"},
		"metrics-addr": {&f.metricsAddr, admin.MetricsPort, "/metrics, /healthz and /readyz"},
		"admin-addr":   {&f.adminAddr, admin.AdminPort, "the admin API, which needs --credentials"},
	}
	for name, a := range addresses {
		alone := net.JoinHostPort("127.0.0.1", strconv.Itoa(a.port))
		if a.port == admin.AdminPort {
			alone = ""
		}
		set.StringVar(a.value, name, alone, "`address` for "+a.serves)
	}

	set.SetOutput(io.Discard)
	if err := set.Parse(args); errors.Is(err, flag.ErrHelp) {
		set.SetOutput(help)
		_, _ = io.WriteString(help, usage)
		set.PrintDefaults()
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("%w; see --help", err)
	}
	if set.NArg() > 0 {
		return nil, fmt.Errorf("unexpected argument %q; to read a manifest, write --config %s", set.Arg(0), set.Arg(0))
	}

	if f.cache != "" {
		set.Visit(func(given *flag.Flag) { delete(addresses, given.Name) })
		for _, a := range addresses {
			*a.value = ":" + strconv.Itoa(a.port)
		}
	}
	return &f, f.validate()
}

func (f *flags) validate() error {
	switch {
	case f.cache != "" && f.config != "":
		return errors.New("--cache and --config exclude each other: a pod gets its settings from the operator")
	case f.credentials != "" && f.passwordFile != "":
		return errors.New("--credentials and --password-file exclude each other: the credentials hold the passwords")
	case f.credentials == "" && f.cache != "":
		return errors.New("--cache needs --credentials")
	case f.credentials == "" && f.adminAddr != "":
		return errors.New("--admin-addr needs --credentials: the admin port only speaks mutual TLS")
	}
	return nil
}

// logger writes JSON in a pod, and text for a person.
func (f *flags) logger(out io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: f.logLevel}
	if f.cache != "" {
		return slog.New(slog.NewJSONHandler(out, options))
	}
	return slog.New(slog.NewTextHandler(out, options))
}
