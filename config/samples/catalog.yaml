# Three nodes that pick their own eviction policy.
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: catalog
spec:
  replicas: 3
  maxBytes: 256Mi
  policy: Auto
  ttl: 10m
