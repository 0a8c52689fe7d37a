apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: catalog
spec:
  replicas: 3
  policy: LRU
  maxBytes: 64Mi
