# A Cache that loses nothing when a node, a worker or a zone fails. Each entry is on two of the
# three nodes, so it holds 1.5Gi. Keep replicas a multiple of the number of zones.
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: production
spec:
  replicas: 3
  copies: 2
  maxBytes: 1Gi
  policy: Auto
  tls:
    enabled: true
  resources:
    requests: {cpu: 500m}
  podTemplate:
    topologySpreadConstraints:
      - maxSkew: 1
        topologyKey: kubernetes.io/hostname
        whenUnsatisfiable: DoNotSchedule
        nodeTaintsPolicy: Honor # so that a dead or drained worker does not count
        labelSelector:
          matchLabels:
            setcache.dev/cache: production
      - maxSkew: 1
        topologyKey: topology.kubernetes.io/zone
        whenUnsatisfiable: ScheduleAnyway
        labelSelector:
          matchLabels:
            setcache.dev/cache: production
