apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: blank-fields
spec:
  replicas:
  ttl: ""
  image: ""
  compression:
  resources: {}
  podTemplate: {}
