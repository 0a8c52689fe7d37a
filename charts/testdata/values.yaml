# Moves as many values off their defaults as one release can.
image: {repository: example.com/setcache, tag: 20300102, pullPolicy: Always}
imagePullSecrets: [{name: registry}]
namespaces: [shop, "2030"]
serviceAccount: {name: robot, annotations: {example.com/role: caches}}
nameOverride: caches
replicas: 2
extraArgs: ["--metrics-addr=:9090"]
extraEnv: [{name: GOGC, value: "50"}]
podLabels: {team: shop, app.kubernetes.io/name: other}
podAnnotations: {example.com/owner: shop}
nodeSelector: {pool: system}
tolerations: [{key: dedicated, operator: Exists}]
affinity: {nodeAffinity: {}}
topologySpreadConstraints: [{maxSkew: 1, topologyKey: zone, whenUnsatisfiable: ScheduleAnyway}]
priorityClassName: high
monitoring:
  podMonitor: {enabled: true, labels: {release: prometheus}, interval: 15s}
  alerts: {enabled: true, labels: {release: prometheus}}
  dashboard: {enabled: true}
