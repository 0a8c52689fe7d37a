version: "2"

run:
  allow-parallel-runners: true

linters:
  default: standard
  enable:
    - asasalint
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - ginkgolinter
    - gocheckcompilerdirectives
    - gocritic
    - intrange
    - makezero
    - misspell
    - modernize
    - nilnesserr
    - nolintlint
    - nosprintfhostport
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    # Imports run one way: commands, then controllers or cachenode, then api.
    depguard:
      rules:
        api:
          files: ["${base-path}/api/**"]
          deny:
            - {pkg: github.com/setcache/setcache/cachenode, desc: the API depends on neither side}
            - {pkg: github.com/setcache/setcache/controllers, desc: the API depends on neither side}
        operator:
          files: ["${base-path}/controllers/**", "!$test"]
          deny:
            - {pkg: github.com/setcache/setcache/cachenode, desc: the operator never imports the node}
        node:
          files: ["${base-path}/cachenode/**"]
          deny:
            - {pkg: github.com/setcache/setcache/controllers, desc: the node never imports the operator}
        engine:
          files: ["${base-path}/cachenode/engine/**", "!$test"]
          deny:
            - {pkg: k8s.io, desc: the engine is a library that knows nothing of Kubernetes}
            - {pkg: sigs.k8s.io, desc: the engine is a library that knows nothing of Kubernetes}
            - {pkg: net, desc: the engine is a library that knows nothing of networking}
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      enable-default-rules: true
      rules:
        - name: dot-imports
          arguments:
            - allowedPackages: [github.com/onsi/ginkgo/v2, github.com/onsi/gomega]
        - name: unused-parameter
          disabled: true
    staticcheck:
      dot-import-whitelist: [github.com/onsi/ginkgo/v2, github.com/onsi/gomega]
  exclusions:
    presets: [std-error-handling]
    rules:
      - path: _test\.go
        linters: [unparam]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/setcache/setcache]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
