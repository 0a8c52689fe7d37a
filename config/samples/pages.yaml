# Rendered pages, compressed, served over TLS by nodes that prefer separate workers.
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: pages
spec:
  replicas: 2
  maxBytes: 256Mi
  policy: S3FIFO
  ttl: 1d
  compression:
    rules:
      - {contentType: "^image/", codec: None}
      - {keyPattern: "^page:", codec: Zstd, minBytes: 256}
  tls:
    enabled: true
  resources:
    requests: {cpu: 100m}
  podTemplate:
    topologySpreadConstraints:
      - maxSkew: 1
        topologyKey: kubernetes.io/hostname
        whenUnsatisfiable: ScheduleAnyway
        labelSelector:
          matchLabels:
            setcache.dev/cache: pages
