apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: catalog
spec:
  replicas: 3
  copies: 2
  policy: LRU
  maxBytes: 64Mi
