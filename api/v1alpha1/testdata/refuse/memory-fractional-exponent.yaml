# The refusal mentions: limits.memory
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: memory-fractional-exponent
spec:
  resources:
    limits: {memory: "1e1.5"}
