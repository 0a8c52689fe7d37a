// Command operator runs the controller of Caches.
package main

import (
	"flag"
	"fmt"
	"log/slog"
	"os"
	"runtime/debug"
	"strings"

	"github.com/go-logr/logr"
	"k8s.io/klog/v2"
	"sigs.k8s.io/controller-runtime/pkg/client/config"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/manager/signals"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/controllers"
	"github.com/setcache/setcache/controllers/internal/resources"
	"github.com/setcache/setcache/controllers/internal/smoketest"
)

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "operator:", err)
		os.Exit(1)
	}
}

func run() error {
	options := controllers.Options{Namespace: os.Getenv("POD_NAMESPACE")}
	flag.StringVar(&options.NodeImage, "node-image", "", "`image` of the Caches that name none (required)")
	namespaces := flag.String("namespaces", "", "comma-separated `list` of namespaces to serve; empty means all")
	flag.BoolVar(&options.LeaderElect, "leader-elect", false, "work only while holding a Lease in $POD_NAMESPACE")
	flag.StringVar(&options.Lease, "lease", resources.Operator, "`name` of that Lease")
	flag.DurationVar(&options.WorkerTimeout, "worker-timeout", controllers.DefaultWorkerTimeout,
		"how long a spare pod may wait for a worker before a rollout or a drain goes on without it")
	flag.StringVar(&options.MetricsAddr, "metrics-addr", ":9090", "`address` of /metrics; empty turns it off")
	flag.StringVar(&options.HealthAddr, "health-addr", ":8081", "`address` of /healthz and /readyz; empty turns them off")
	flag.Parse()
	if flag.NArg() == 2 && flag.Arg(0) == "smoke-test" { // what "helm test" runs
		return smoketest.Run(signals.SetupSignalHandler(), flag.Arg(1))
	}
	if flag.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q: see --help", flag.Arg(0))
	}
	options.Namespaces = strings.Fields(strings.ReplaceAll(*namespaces, ",", " "))

	logger := logr.FromSlogHandler(slog.NewJSONHandler(os.Stderr, nil))
	log.SetLogger(logger)
	klog.SetLogger(logger)

	// The operator is mostly idle, and is limited by memory long before CPU.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(30)
	}

	cluster, err := config.GetConfig()
	if err != nil {
		return err
	}
	logger.Info("Starting", "version", admin.Version, "nodeImage", options.NodeImage, "namespaces", options.Namespaces)
	return controllers.Run(signals.SetupSignalHandler(), cluster, options)
}
