groups:
  - name: setcache
    rules:
      - alert: SetcacheNotReady
        expr: max by (namespace, cache) (setcache_operator_condition{condition="Ready"}) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Cache {{ $labels.namespace }}/{{ $labels.cache }} does not serve all of its keys."
          runbook: "Follow the Ready message in: kubectl describe -n {{ $labels.namespace }} setcache/{{ $labels.cache }}"

      - alert: SetcacheOwnersUnreachable
        expr: sum by (namespace, cache) (rate(setcache_unavailable_operations_total[2m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Requests to Cache {{ $labels.namespace }}/{{ $labels.cache }} keep failing to reach their key's owner."
          runbook: "Check that its pods can reach each other on port 9443, and find the silent one with: kubectl cache status -n {{ $labels.namespace }} {{ $labels.cache }}"

      - alert: SetcacheNotConfigured
        expr: max by (namespace, cache) (setcache_operator_condition{condition="Configured"}) == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Cache {{ $labels.namespace }}/{{ $labels.cache }} does not run its newest settings."
          runbook: "Follow the Configured message in: kubectl describe -n {{ $labels.namespace }} setcache/{{ $labels.cache }}"

      - alert: SetcacheNotBalanced
        expr: max by (namespace, cache) (setcache_operator_condition{condition="Balanced"}) == 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "A rollout or a move of Cache {{ $labels.namespace }}/{{ $labels.cache }} has lasted an hour."
          runbook: "Follow the Balanced message in: kubectl describe -n {{ $labels.namespace }} setcache/{{ $labels.cache }}"

      - alert: SetcacheFailedOver
        expr: time() - max by (namespace, cache) (setcache_operator_last_failover_timestamp_seconds) < 900
        labels: {severity: warning}
        annotations:
          summary: "Cache {{ $labels.namespace }}/{{ $labels.cache }} has given up a node."
          runbook: "It heals by itself. The FailingOver Event names the worker to look at: kubectl describe -n {{ $labels.namespace }} setcache/{{ $labels.cache }}"

      - alert: SetcacheNotFaultTolerant
        expr: max by (namespace, cache) (setcache_operator_condition{condition="FaultTolerant"}) == 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "Cache {{ $labels.namespace }}/{{ $labels.cache }} would not outlive a dead worker."
          runbook: "Follow the FaultTolerant message in: kubectl describe -n {{ $labels.namespace }} setcache/{{ $labels.cache }}"

      - alert: SetcacheNotReplicated
        expr: max by (namespace, cache) (setcache_operator_condition{condition="Replicated"}) == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Cache {{ $labels.namespace }}/{{ $labels.cache }} asks for two copies, but a crash would lose entries."
          runbook: "Follow the Replicated message in: kubectl describe -n {{ $labels.namespace }} setcache/{{ $labels.cache }}"

      - alert: SetcacheSlow
        expr: histogram_quantile(0.99, sum by (namespace, cache, le) (rate(setcache_request_duration_seconds_bucket[5m]))) > 0.05
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "More than 1% of requests to Cache {{ $labels.namespace }}/{{ $labels.cache }} take over 50 ms."
          runbook: "Look for CPU throttling, then raise or remove spec.resources.limits.cpu, or add replicas."

      - alert: SetcacheCertificateExpiring
        expr: min by (namespace, cache) (setcache_operator_certificate_expiry_timestamp_seconds) - time() < 7 * 86400
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "A certificate of Cache {{ $labels.namespace }}/{{ $labels.cache }} expires within a week."
          runbook: "Renew the Secret that spec.tls.secretName names. The operator renews its own, and says why it cannot in: kubectl describe -n {{ $labels.namespace }} setcache/{{ $labels.cache }}"

      - alert: SetcacheNamespaceUnwatched
        expr: max by (namespace) (setcache_operator_namespace_watched) == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The setcache operator cannot watch namespace {{ $labels.namespace }}. Caches there take no edits."
          runbook: "Restore the namespace and the operator's role in it, or take it out of the chart's namespaces. The operator's log has the cause."

      - alert: SetcacheOperatorDown
        expr: absent(up{job="setcache-operator"} == 1)
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "No setcache operator is up. Caches serve, but take no edits and lose the entries of pods that stop."
          runbook: "Find out why with: kubectl describe pods -A -l app.kubernetes.io/name=setcache-operator"
