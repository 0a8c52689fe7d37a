# The refusal mentions: 128
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: too-many-replicas
spec:
  replicas: 129
