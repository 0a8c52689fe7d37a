# For promtool test rules. Each alert is quiet at first, and then fires for "bad" but not for "good".
rule_files: [../setcache/monitoring/alerts.yaml]
tests:
  - name: a Cache stays unready
    interval: 1m
    input_series:
      - {series: 'setcache_operator_condition{namespace="shop", cache="bad", condition="Ready"}', values: 1 0x70}
      - {series: 'setcache_operator_condition{namespace="shop", cache="good", condition="Ready"}', values: 1 0 0 1x70}
    alert_rule_test:
      - {alertname: SetcacheNotReady, eval_time: 5m}
      - alertname: SetcacheNotReady
        eval_time: 7m
        exp_alerts:
          - exp_labels: {namespace: shop, cache: bad, severity: critical}
            exp_annotations:
              summary: "Cache shop/bad does not serve all of its keys."
              runbook: "Follow the Ready message in: kubectl describe -n shop setcache/bad"

  - name: operations keep failing
    interval: 1m
    input_series:
      - {series: 'setcache_unavailable_operations_total{namespace="shop", cache="bad"}', values: 0+10x20}
      - {series: 'setcache_unavailable_operations_total{namespace="shop", cache="good"}', values: 0 500x20}
    alert_rule_test:
      - {alertname: SetcacheOwnersUnreachable, eval_time: 4m}
      - alertname: SetcacheOwnersUnreachable
        eval_time: 7m
        exp_alerts:
          - exp_labels: {namespace: shop, cache: bad, severity: critical}
            exp_annotations:
              summary: "Requests to Cache shop/bad keep failing to reach their key's owner."
              runbook: "Check that its pods can reach each other on port 9443, and find the silent one with: kubectl cache status -n shop bad"

  - name: settings stay refused
    interval: 1m
    input_series:
      - {series: 'setcache_operator_condition{namespace="shop", cache="bad", condition="Configured"}', values: 1 0x70}
      - {series: 'setcache_operator_condition{namespace="shop", cache="good", condition="Configured"}', values: 1 0 0 1x70}
    alert_rule_test:
      - {alertname: SetcacheNotConfigured, eval_time: 15m}
      - alertname: SetcacheNotConfigured
        eval_time: 17m
        exp_alerts:
          - exp_labels: {namespace: shop, cache: bad, severity: warning}
            exp_annotations:
              summary: "Cache shop/bad does not run its newest settings."
              runbook: "Follow the Configured message in: kubectl describe -n shop setcache/bad"

  - name: a rollout is stuck
    interval: 1m
    input_series:
      - {series: 'setcache_operator_condition{namespace="shop", cache="bad", condition="Balanced"}', values: 1 0x70}
      - {series: 'setcache_operator_condition{namespace="shop", cache="good", condition="Balanced"}', values: 1 0 0 1x70}
    alert_rule_test:
      - {alertname: SetcacheNotBalanced, eval_time: 60m}
      - alertname: SetcacheNotBalanced
        eval_time: 62m
        exp_alerts:
          - exp_labels: {namespace: shop, cache: bad, severity: warning}
            exp_annotations:
              summary: "A rollout or a move of Cache shop/bad has lasted an hour."
              runbook: "Follow the Balanced message in: kubectl describe -n shop setcache/bad"

  - name: a node is revoked
    interval: 1m
    input_series:
      - {series: 'setcache_operator_last_failover_timestamp_seconds{namespace="shop", cache="bad"}', values: 0x29 1800x40}
      - {series: 'setcache_operator_last_failover_timestamp_seconds{namespace="shop", cache="good"}', values: 0x70}
    alert_rule_test:
      - {alertname: SetcacheFailedOver, eval_time: 29m}
      - alertname: SetcacheFailedOver
        eval_time: 31m
        exp_alerts:
          - exp_labels: {namespace: shop, cache: bad, severity: warning}
            exp_annotations:
              summary: "Cache shop/bad has given up a node."
              runbook: "It heals by itself. The FailingOver Event names the worker to look at: kubectl describe -n shop setcache/bad"
      - {alertname: SetcacheFailedOver, eval_time: 46m}

  - name: most nodes share a worker
    interval: 1m
    input_series:
      - {series: 'setcache_operator_condition{namespace="shop", cache="bad", condition="FaultTolerant"}', values: 1 0x70}
      - {series: 'setcache_operator_condition{namespace="shop", cache="good", condition="FaultTolerant"}', values: 1 0 0 1x70}
    alert_rule_test:
      - {alertname: SetcacheNotFaultTolerant, eval_time: 60m}
      - alertname: SetcacheNotFaultTolerant
        eval_time: 62m
        exp_alerts:
          - exp_labels: {namespace: shop, cache: bad, severity: warning}
            exp_annotations:
              summary: "Cache shop/bad would not outlive a dead worker."
              runbook: "Follow the FaultTolerant message in: kubectl describe -n shop setcache/bad"

  - name: a tenth of the requests are slow
    interval: 1m
    input_series:
      - {series: 'setcache_request_duration_seconds_bucket{namespace="shop", cache="bad", le="0.05"}', values: 0+900x20}
      - {series: 'setcache_request_duration_seconds_bucket{namespace="shop", cache="bad", le="0.1"}', values: 0+1000x20}
      - {series: 'setcache_request_duration_seconds_bucket{namespace="shop", cache="bad", le="+Inf"}', values: 0+1000x20}
      - {series: 'setcache_request_duration_seconds_bucket{namespace="shop", cache="good", le="0.05"}', values: 0+995x20}
      - {series: 'setcache_request_duration_seconds_bucket{namespace="shop", cache="good", le="0.1"}', values: 0+1000x20}
      - {series: 'setcache_request_duration_seconds_bucket{namespace="shop", cache="good", le="+Inf"}', values: 0+1000x20}
    alert_rule_test:
      - {alertname: SetcacheSlow, eval_time: 10m}
      - alertname: SetcacheSlow
        eval_time: 18m
        exp_alerts:
          - exp_labels: {namespace: shop, cache: bad, severity: warning}
            exp_annotations:
              summary: "More than 1% of requests to Cache shop/bad take over 50 ms."
              runbook: "Look for CPU throttling, then raise or remove spec.resources.limits.cpu, or add replicas."

  - name: a second copy is not refilled
    interval: 1m
    input_series:
      - {series: 'setcache_operator_condition{namespace="shop", cache="bad", condition="Replicated"}', values: 1 0x20}
      - {series: 'setcache_operator_condition{namespace="shop", cache="good", condition="Replicated"}', values: 1 0 0 1x20}
    alert_rule_test:
      - {alertname: SetcacheNotReplicated, eval_time: 15m}
      - alertname: SetcacheNotReplicated
        eval_time: 17m
        exp_alerts:
          - exp_labels: {namespace: shop, cache: bad, severity: warning}
            exp_annotations:
              summary: "Cache shop/bad asks for two copies, but a crash would lose entries."
              runbook: "Follow the Replicated message in: kubectl describe -n shop setcache/bad"

  - name: a certificate has six days left
    interval: 1m
    input_series:
      - {series: 'setcache_operator_certificate_expiry_timestamp_seconds{namespace="shop", cache="bad"}', values: 518400x70}
      - {series: 'setcache_operator_certificate_expiry_timestamp_seconds{namespace="shop", cache="good"}', values: 691200x70}
    alert_rule_test:
      - {alertname: SetcacheCertificateExpiring, eval_time: 59m}
      - alertname: SetcacheCertificateExpiring
        eval_time: 62m
        exp_alerts:
          - exp_labels: {namespace: shop, cache: bad, severity: warning}
            exp_annotations:
              summary: "A certificate of Cache shop/bad expires within a week."
              runbook: "Renew the Secret that spec.tls.secretName names. The operator renews its own, and says why it cannot in: kubectl describe -n shop setcache/bad"

  - name: a namespace is deleted
    interval: 1m
    input_series:
      - {series: 'setcache_operator_namespace_watched{namespace="gone"}', values: 1x5 0x30}
      - {series: 'setcache_operator_namespace_watched{namespace="shop"}', values: 1x35}
    alert_rule_test:
      - {alertname: SetcacheNamespaceUnwatched, eval_time: 19m}
      - alertname: SetcacheNamespaceUnwatched
        eval_time: 23m
        exp_alerts:
          - exp_labels: {namespace: gone, severity: warning}
            exp_annotations:
              summary: "The setcache operator cannot watch namespace gone. Caches there take no edits."
              runbook: "Restore the namespace and the operator's role in it, or take it out of the chart's namespaces. The operator's log has the cause."

  - name: the last operator stops
    interval: 1m
    input_series:
      - {series: 'up{job="setcache-operator", pod="a"}', values: 0x50}
      - {series: 'up{job="setcache-operator", pod="b"}', values: 1x20 0x30}
    alert_rule_test:
      - {alertname: SetcacheOperatorDown, eval_time: 30m}
      - alertname: SetcacheOperatorDown
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: "No setcache operator is up. Caches serve, but take no edits and lose the entries of pods that stop."
              runbook: "Find out why with: kubectl describe pods -A -l app.kubernetes.io/name=setcache-operator"
